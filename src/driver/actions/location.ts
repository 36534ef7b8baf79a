import { isUnder } from "../../http/target.js";
import type { ActionInputs } from "../../machine/action.js";
import type { WalkState } from "../state.js";

/**
 * A resource cannot know the prefix at which a host has mounted it, so a path from the root gets that prefix
 * unless it has it already. Anything else stays as it was given.
 */
export function setLocation({ environment }: WalkState, location: string | URL): void {
  const { basePath } = environment.request;
  const text = location.toString();
  const lacksPrefix = /^\/(?!\/)/.test(text) && !isUnder(text, basePath);
  environment.response.headers.set("location", lacksPrefix ? basePath + text : text);
}

/** RFC 9110 §8.7: a Content-Location that is the request's own target says that the content is the new state. */
export function setContentLocation(
  { environment: { request, response } }: WalkState,
  { isPreferenceApplied }: ActionInputs["setContentLocation"],
): void {
  // Two slashes at the start would name another host.
  response.headers.set("content-location", request.path.replace(/^\/\//, "/.//") + request.target.search);
  if (isPreferenceApplied) response.headers.append("preference-applied", "return=representation");
}
