import { type Awaitable, adopt, andThen } from "../http/awaitable.js";
import { Codecs } from "../http/content/codecs.js";
import { encode, formatFor } from "../http/content/encode.js";
import { formatOf } from "../http/content/format.js";
import { discard, type Payload } from "../http/content/payload.js";
import type { Refusal } from "../http/http-error.js";
import { allowedMethods, allowField } from "../machine/methods.js";
import type { Halt } from "../resource/outcome.js";
import { BUILT_IN_PAGES, type ChosenPage, type Problem, toProblem } from "./error-pages.js";
import type { Exchange } from "./exchange.js";

/** Responses that the graph did not render: errors, and what `halt` gives. */

/** What is said of a representation is not true of an error that is sent in its place. */
const OF_A_REPRESENTATION = new Set([
  "accept-ranges",
  "content-digest",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-length",
  "content-location",
  "content-range",
  "content-type",
  "etag",
  "expires",
  "last-modified",
  "location",
  "preference-applied",
]);

const BUILT_IN_CODECS = new Codecs({});

function withdrawRepresentation({ response, cacheControlBefore }: Exchange): void {
  const { headers } = response;
  response.dropContent();
  if (headers.lines.length === 0) return;
  for (let index = headers.lines.length - 2; index >= 0; index -= 2) {
    if (OF_A_REPRESENTATION.has(headers.lines[index] ?? "")) headers.lines.splice(index, 2);
  }
  if (cacheControlBefore !== undefined) headers.write("cache-control", cacheControlBefore);
  else if (headers.read("cache-control") !== "no-store") headers.erase("cache-control");
}

/** With `builtIn`, no code of the user's runs, so the response is there at once. */
export function replyWithProblem(exchange: Exchange, refusal: Refusal, builtIn = false): Awaitable<void> {
  const { request, response, settings } = exchange;
  withdrawRepresentation(exchange);
  response.code = refusal.status;
  response.headers.assign(refusal.headers);
  response.headers.vary("Accept");
  exchange.detail = refusal.detail;
  const problem = toProblem(refusal);
  const { accept } = request.fields;
  if (builtIn) return show(exchange, problem, BUILT_IN_PAGES.choose(accept), BUILT_IN_CODECS);

  try {
    const shown = show(exchange, problem, settings.errorPages.choose(accept), settings.codecs);
    if (shown === undefined) return addRequiredHeaders(exchange);
    return shown
      .catch(fallBack.bind(undefined, exchange, refusal))
      .then(addRequiredHeaders.bind(undefined, exchange));
  } catch (error) {
    fallBack(exchange, refusal, error);
    return addRequiredHeaders(exchange);
  }
}

/** The error page has failed, or the extensions are what could not be shown. */
function fallBack(exchange: Exchange, { status, detail }: Refusal, error: unknown): void {
  if (exchange.isSealed) return;
  exchange.report(error);
  replyWithProblem(exchange, { status, detail }, true);
}

function show(
  exchange: Exchange,
  problem: Problem,
  { format, page, name }: ChosenPage,
  codecs: Codecs,
): Awaitable<void> {
  const value = adopt(page(problem, exchange));
  const payload =
    value instanceof Promise
      ? value.then((body) => encode(body, format, codecs, name))
      : encode(value, format, codecs, name);
  return payload instanceof Promise
    ? payload.then(setBody.bind(undefined, exchange, format.label))
    : setBody(exchange, format.label, payload);
}

function setBody({ isSealed, request, response }: Exchange, type: string, payload: Payload): Awaitable<void> {
  if (isSealed) return discard(payload);
  response.headers.write("content-type", type);
  return response.setContent(payload, request);
}

export function replyAsHalted(
  exchange: Exchange,
  { status, options: { headers, body } }: Halt,
): Awaitable<void> {
  const { request, response } = exchange;
  if (status >= 400 || response.status !== undefined) withdrawRepresentation(exchange);
  response.dropContent();
  response.code = status;
  response.headers.assign(headers);
  exchange.detail = undefined;
  if (body === undefined) return addRequiredHeaders(exchange);

  const label = response.headers.read("content-type");
  const format = label === undefined ? formatFor(body, undefined, request.policy.codecs) : formatOf(label);
  // "As given": a string is not encoded a second time, even as JSON.
  const payload =
    typeof body === "string" && format.charset === "utf-8"
      ? body
      : encode(body, format, request.policy.codecs, () => "halt()'s body");
  const sent = andThen(payload, (content) => setBody(exchange, label ?? format.label, content));
  return andThen(sent, () => addRequiredHeaders(exchange));
}

/** RFC 9110 §15.5.2 and §15.5.6, whoever chose the status. */
function addRequiredHeaders({ response, run }: Exchange): Awaitable<void> {
  const { status, headers } = response;
  if (status === 401 && !headers.has("www-authenticate")) headers.write("www-authenticate", "Bearer");
  if (status !== 405 || headers.has("allow")) return;
  return andThen(run === undefined ? [] : allowedMethods(run), (methods) =>
    headers.write("allow", allowField(methods)),
  );
}
