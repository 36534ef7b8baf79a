import { isUnder } from "../http/target.js";
import type { Run } from "./run.js";

/**
 * Sets Location. A resource cannot know the prefix at which a host has mounted it, so a path from the root
 * gets that prefix unless it has it already. Anything else stays as it was given.
 */
export function setLocation(run: Run, location: string | URL): void {
  const { basePath } = run.request;
  const text = location.toString();
  const lacksPrefix = /^\/(?!\/)/.test(text) && !isUnder(text, basePath);
  run.response.headers.set("location", lacksPrefix ? basePath + text : text);
}

/** Sets Location if the resource has moved, and tells whether it has. */
export function redirects(run: Run, location: string | URL | false | undefined): boolean {
  if (location) setLocation(run, location);
  return Boolean(location);
}
