import { type Awaitable, adopt, andThen, attempt } from "../http/awaitable.js";
import { Codecs } from "../http/content/codecs.js";
import { encode, formatFor } from "../http/content/encode.js";
import { formatOf } from "../http/content/format.js";
import type { Refusal } from "../http/http-error.js";
import { allowedMethods, allowField } from "../machine/methods.js";
import type { Halt } from "../resource/outcome.js";
import { BUILT_IN_PAGES, type ChosenPage, type Problem, toProblem } from "./error-pages.js";
import type { Exchange } from "./exchange.js";

/** Responses that the graph did not render: errors, and what `halt` gives. */

/** What is said of a representation is not true of an error that is sent in its place. */
const OF_A_REPRESENTATION = [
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
];

const BUILT_IN_CODECS = new Codecs({});

function withdrawRepresentation({ response, cacheControlBefore }: Exchange): void {
  const { headers } = response;
  response.dropContent();
  if (headers.lines.length === 0) return;
  for (const name of OF_A_REPRESENTATION) headers.delete(name);
  if (cacheControlBefore !== undefined) headers.write("cache-control", cacheControlBefore);
  else if (headers.read("cache-control") !== "no-store") headers.delete("cache-control");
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

  const shown = attempt(
    () => show(exchange, problem, settings.errorPages.choose(accept), settings.codecs),
    (error) => {
      if (exchange.isSealed) return;
      exchange.report(error);
      // The extensions may be what could not be shown.
      return replyWithProblem(exchange, { status: refusal.status, detail: refusal.detail }, true);
    },
  );
  return andThen(shown, () => addRequiredHeaders(exchange));
}

function show(
  exchange: Exchange,
  problem: Problem,
  { format, page }: ChosenPage,
  codecs: Codecs,
): Awaitable<void> {
  const body = andThen(adopt(page(problem, exchange)), (value) =>
    encode(value, format, codecs, () => `errorPages["${format.type}"]`),
  );
  return andThen(body, (payload) => {
    if (exchange.isSealed) return;
    exchange.response.headers.write("content-type", format.label);
    return exchange.response.setContent(payload, exchange.request);
  });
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
  response.headers.write("content-type", label ?? format.label);
  // "As given": a string is not encoded a second time, even as JSON.
  const payload =
    typeof body === "string" && format.charset === "utf-8"
      ? body
      : encode(body, format, request.policy.codecs, () => "halt()'s body");
  const sent = andThen(payload, (content) =>
    exchange.isSealed ? undefined : response.setContent(content, request),
  );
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
