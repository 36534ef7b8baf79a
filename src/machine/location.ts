import { isUnder } from "../http/target.js";
import type { Environment } from "./environment.js";

/**
 * Sets Location. A resource cannot know the prefix at which a host has mounted it, so a path from the root
 * gets that prefix unless it has it already. Anything else stays as it was given.
 */
export function setLocation({ request: { basePath }, response }: Environment, location: string | URL): void {
  const text = location.toString();
  const lacksPrefix = /^\/(?!\/)/.test(text) && !isUnder(text, basePath);
  response.headers.set("location", lacksPrefix ? basePath + text : text);
}
