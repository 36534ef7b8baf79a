import { asReference, withBasePath } from "../../http/target.js";
import type { ActionInputs } from "../../machine/action.js";
import type { WalkState } from "../state.js";

export function setLocation({ exchange: { request, response } }: WalkState, location: string | URL): void {
  response.headers.set("location", withBasePath(location.toString(), request.basePath));
}

/** RFC 9110 §8.7: a Content-Location that is the request's own target says that the content is the new state. */
export function setContentLocation(
  { exchange: { request, response } }: WalkState,
  { isPreferenceApplied }: ActionInputs["setContentLocation"],
): void {
  response.headers.set("content-location", asReference(request.path) + request.target.search);
  if (isPreferenceApplied) response.headers.append("preference-applied", "return=representation");
}
