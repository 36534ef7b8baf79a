import { type Awaitable, andThen } from "../http/awaitable.js";
import { compress } from "../http/content/coding.js";
import { encode, formatFor } from "../http/content/encode.js";
import { type Format, formatOf } from "../http/content/format.js";
import { isBuffered, isByteSource, type Payload } from "../http/content/payload.js";
import { hashTag } from "../http/entity-tag.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import { ANYTHING } from "../resource/contracts.js";
import { handlerName } from "../resource/shorthands.js";
import { after } from "./asking.js";
import type { Run } from "./run.js";
import { writeCachingHeaders } from "./validators.js";

/** Makes the response's content, from a provided handler or from the outcome of a write. */

/** The selected representation, before any content coding. Its handler runs only once. */
export function render(run: Run): Awaitable<Payload> {
  run.rendered ??= callAndEncode(run);
  return run.rendered;
}

const callAndEncode = after(callProvider, (run, value) =>
  encode(value, (run.type as TypeChoice).format, run.request.policy.codecs, () =>
    run.interview.describe(providerName(run)),
  ),
);

function callProvider(run: Run): unknown {
  const handler = run.type && run.handlers?.[run.type.key];
  if (handler !== undefined)
    return run.interview.call(run.interview.trace === undefined ? "" : providerName(run), handler, ANYTHING);
  throw run.interview.mistake(
    `must answer ${run.method} with a representation but provides no media type: define toJson, toHtml, toText or contentTypesProvided.`,
  );
}

function providerName({ handlers, type }: Run): string {
  return handlerName(handlers?.[type?.key ?? ""], "contentTypesProvided", type?.key ?? "");
}

export function hashRepresentation(run: Run): Awaitable<string> {
  return andThen(render(run), (payload) => {
    if (isBuffered(payload)) return hashTag(payload);
    throw run.interview.mistake(
      "uses bodyEtag() on a stream, a Blob or a file: return a version from generateEtag instead.",
    );
  });
}

/** Sets the headers that describe the selected representation. */
export function describeRepresentation(run: Run, payload: Payload): void {
  const { headers } = run.response;
  // A handler may have refined the type, with a parameter for instance.
  if (run.type && headers.read("content-type") === undefined)
    headers.write("content-type", run.type.format.label);
  if (run.language) headers.write("content-language", run.language.value);
  writeCachingHeaders(run);
  if (run.offersRanges && !isByteSource(payload)) headers.write("accept-ranges", "bytes");
}

export const sendRepresentation = after(render, (run, payload) => {
  describeRepresentation(run, payload);
  return send(run, payload);
});

/** Sends what the write handler gave, if anything. */
export function sendOutcome(run: Run): Awaitable<void> {
  const { outcome, response, request } = run;
  if (outcome?.kind === "representation") return sendRepresentation(run);
  if (outcome?.body === undefined) return;
  const label = response.headers.read("content-type");
  const { codecs } = request.policy;
  const format: Format =
    label === undefined ? formatFor(outcome.body, run.type?.format, codecs) : formatOf(label);
  response.headers.write("content-type", format.label);
  run.rendered = encode(outcome.body, format, codecs, () =>
    run.interview.describe(`the handler's ${outcome.kind}()`),
  );
  return andThen(run.rendered, (payload) => send(run, payload));
}

function send(run: Run, payload: Payload): Awaitable<void> {
  const { headers } = run.response;
  if (isByteSource(payload) && payload.endless) {
    // Neither a cache nor nginx may wait for the end of an event stream.
    if (headers.read("cache-control") === undefined) headers.write("cache-control", "no-cache");
    headers.write("x-accel-buffering", "no");
  }
  const coding = run.coding?.value ?? "identity";
  if (coding === "identity") return setContent(run, payload);
  headers.write("content-encoding", coding);
  headers.delete("content-length");
  return andThen(compress(payload, coding), (coded) => setContent(run, coded));
}

export function setContent(run: Run, payload: Payload): Awaitable<void> {
  run.interview.throwIfCutShort();
  return run.response.setContent(payload, run.request);
}
