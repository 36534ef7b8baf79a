import { Buffer } from "node:buffer";
import { isForm } from "../http/fields/media-type.js";
import { withQuery } from "../http/query.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import { type Awaitable, andThen, attempt, ignore, isPromise, settlesWithin } from "../runtime/awaitable.js";
import { hasWarned, warnOnce } from "../runtime/warn.js";
import { METHOD, NO_MEMBERS } from "./members.js";

/** What a dispatcher with `formMethods` does once a response has its status. */

/**
 * A browser follows a 307 or a 308 with the same POST. So the new URL needs the form's members too, or a DELETE with a
 * condition would arrive as a plain POST. A 301 would make it a GET, and lose what was typed.
 */
export function keepFormInRedirect(
  { source }: HttpRequest,
  response: HttpResponse,
  hasWritten: boolean,
): void {
  const location = response.headers.read("location");
  if (source.sentSearch === undefined || location === undefined) return;
  if (response.code === 301 && !hasWritten) response.code = 308;
  if (response.code !== 307 && response.code !== 308) return;
  const sent = new URLSearchParams(source.sentSearch);
  const members = Object.fromEntries(Object.keys(NO_MEMBERS).map((name) => [name, sent.get(name)]));
  const [, path, search = "", fragment] = /^([^?#]*)([^#]*)(.*)$/.exec(location) ?? [];
  const present = new URLSearchParams(search);
  if (Object.entries(members).every(([name, value]) => present.get(name) === value)) return;
  response.headers.write("location", `${path}${withQuery(search, members)}${fragment}`);
}

/** A form that no handler has read is looked at only if it has at most this many bytes, and comes this quickly. */
const UNREAD = { bytes: 64 * 1024, milliseconds: 50 };

const AS_A_FIELD = new RegExp(`(?:^|&)${METHOD}=|; name="${METHOD}"`);

/** Other frameworks teach a hidden field. Here the method is needed for routing, before any content is read. */
export function warnOfHiddenMethod(request: HttpRequest, route: string | undefined): Awaitable<unknown> {
  const { method, source, fields, contentType } = request;
  if (method !== "POST" || route === undefined || !isForm(contentType?.type ?? "")) return;
  const message = `A form has sent ${METHOD} to ${route} as a field, where it does not count, so the request was a POST. Write the form's action with formAction(url, { method }).`;
  if (hasWarned(message)) return;
  const isAtHand = request.body.seen !== undefined;
  if (!isAtHand && (source.awaitsContinue || !(Number(fields["content-length"]) <= UNREAD.bytes))) return;
  const look = (bytes: Uint8Array): void => {
    if (AS_A_FIELD.test(Buffer.from(bytes.subarray(0, UNREAD.bytes)).toString("latin1"))) warnOnce(message);
  };
  const looked = attempt(() => andThen(request.body.bytes(), look), ignore);
  return isPromise(looked) ? settlesWithin(UNREAD.milliseconds, looked) : undefined;
}
