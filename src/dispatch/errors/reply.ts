import { Codecs } from "../../body/codecs.js";
import { discard, type Payload } from "../../body/payload.js";
import { encode, formatFor } from "../../body/write/encode.js";
import { clientLeft, HttpError, type Refusal } from "../../http/http-error.js";
import { allowField } from "../../http/methods.js";
import { formatOf } from "../../http/negotiation/format.js";
import type { Problem } from "../../http/problem.js";
import { discardResult, Halt, isDeliberate } from "../../resource/halt.js";
import { type Awaitable, adopt, andThen, attempt } from "../../runtime/awaitable.js";
import { isError } from "../../runtime/kinds.js";
import type { Exchange } from "../exchange.js";
import { BUILT_IN_PAGES, type ChosenPage, toProblem } from "./error-pages.js";

/** Responses that the graph did not render: errors, and what `halt` gives. */

/** What is said of a representation is not true of an error that is sent in its place. */
const OF_A_REPRESENTATION = new Set([
  "accept-ranges",
  "content-digest",
  "repr-digest",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-length",
  "content-location",
  "content-range",
  "content-type",
  "etag",
  "last-modified",
  "location",
  "preference-applied",
]);

const BUILT_IN_CODECS = new Codecs({});

/** Cache-Control, and its kin for particular caches: RFC 9213's, Fastly's, Akamai's and nginx's. */
const FRESHNESS = /(?:^|-)cache-control$|^(?:x-accel-)?expires$|^(?:surrogate|edge)-control$/;

/** Takes back the content with all that was said of it. Freshness that middleware had set holds for errors too. */
export function withdrawRepresentation({ response, linesBefore = [] }: Exchange): void {
  const { headers } = response;
  response.dropContent();
  for (let index = headers.lines.length - 2; index >= 0; index -= 2) {
    const name = headers.lines[index] ?? "";
    if (OF_A_REPRESENTATION.has(name) || (FRESHNESS.test(name) && headers.lines[index + 1] !== "no-store"))
      headers.lines.splice(index, 2);
  }
  for (let index = 0; index < linesBefore.length; index += 2) {
    const name = linesBefore[index] ?? "";
    if (FRESHNESS.test(name)) headers.write(name, linesBefore[index + 1] ?? "");
  }
}

/** Gives the HTML that a resource has for an error, or `undefined` for the usual page. */
export type OwnPage = (problem: Problem) => Awaitable<unknown>;

/** Answers for something that was thrown. `answer` is what `handleException` made of it. Never throws. */
export function fail(
  exchange: Exchange,
  thrown: unknown,
  answer: unknown = thrown,
  ownPage?: OwnPage,
): Awaitable<void> {
  if (exchange.isFinal) return discardResult(answer);
  const reply = withCauseOfAbort(exchange, answer);
  exchange.noteThrown(thrown, reply);
  if (!(reply instanceof Halt))
    return refuse(exchange, reply instanceof HttpError ? reply : { status: 500 }, ownPage);
  return attempt(
    () => replyAsHalted(exchange, reply),
    (error) => {
      discardResult(reply);
      return fail(exchange, error);
    },
  );
}

/** Work that stops because the request's signal aborted has not gone wrong. */
function withCauseOfAbort({ expiry, request }: Exchange, thrown: unknown): unknown {
  if (expiry !== undefined && !isDeliberate(thrown)) return expiry;
  return isError(thrown) && thrown.name === "AbortError" && request.signal.aborted ? clientLeft() : thrown;
}

/** Answers with an error page. Never throws. */
export function refuse(exchange: Exchange, refusal: Refusal, ownPage?: OwnPage): Awaitable<void> {
  return attempt(
    () => {
      const problem = beginRefusal(exchange, refusal);
      const shown = attempt(
        () => show(exchange, problem, choosePage(exchange, ownPage), exchange.settings.codecs),
        (error) => fallBack(exchange, refusal, error),
      );
      return andThen(shown, () => addRequiredHeaders(exchange));
    },
    (error) => fail(exchange, error),
  );
}

function choosePage({ request, settings }: Exchange, ownPage: OwnPage | undefined): ChosenPage {
  const usual = settings.errorPages.choose(request.fields.accept);
  if (ownPage === undefined || usual.format.type !== "text/html") return usual;
  return {
    ...usual,
    page: (problem, context) =>
      andThen(ownPage(problem), (body) => body ?? adopt(usual.page(problem, context))),
  };
}

/** `refuse` with no code of the user's, so the response is there at once. */
export function refuseAtOnce(exchange: Exchange, refusal: Refusal): void {
  const page = BUILT_IN_PAGES.choose(exchange.request.fields.accept);
  show(exchange, beginRefusal(exchange, refusal), page, BUILT_IN_CODECS);
}

function beginRefusal(exchange: Exchange, refusal: Refusal): Problem {
  const { response } = exchange;
  withdrawRepresentation(exchange);
  response.code = refusal.status;
  response.headers.assign(refusal.headers);
  response.headers.vary("Accept");
  exchange.detail = refusal.detail;
  return toProblem(refusal);
}

/** The error page has failed, or the extensions are what could not be shown. */
function fallBack(exchange: Exchange, { status, detail }: Refusal, error: unknown): void {
  if (exchange.isFinal) return;
  exchange.report(error);
  refuseAtOnce(exchange, { status, detail });
}

function show(
  exchange: Exchange,
  problem: Problem,
  { format, page, name }: ChosenPage,
  codecs: Codecs,
): Awaitable<void> {
  const payload = andThen(adopt(page(problem, exchange)), (body) => encode(body, format, codecs, name));
  return andThen(payload, (content) => setBody(exchange, format.label, content));
}

function setBody({ isFinal, response }: Exchange, type: string, payload: Payload): Awaitable<void> {
  if (isFinal) return discard(payload);
  response.headers.write("content-type", type);
  return response.setContent(payload);
}

function replyAsHalted(exchange: Exchange, { status, options: { headers, body } }: Halt): Awaitable<void> {
  const { request, response } = exchange;
  if (status >= 400 || response.status !== undefined || response.length !== undefined)
    withdrawRepresentation(exchange);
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
function addRequiredHeaders({ response, walk }: Exchange): Awaitable<void> {
  const { status, headers } = response;
  if (status === 401 && !headers.has("www-authenticate")) headers.write("www-authenticate", "Bearer");
  if (status !== 405 || headers.has("allow")) return;
  return andThen(walk?.resolve((_, facts) => facts.allowedMethods) ?? [], (methods) =>
    headers.write("allow", allowField(methods)),
  );
}
