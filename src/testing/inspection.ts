import { inspect as format } from "node:util";
import { type Cause, causesOf } from "../analysis/cause.js";
import { Explanation, type Wording } from "../analysis/explain.js";
import { ByteBuffer, readAll } from "../body/byte-source.js";
import { isByteSource, toBytes } from "../body/payload.js";
import type { Exchange } from "../dispatch/exchange.js";
import { describeSignal } from "../dispatch/observer.js";
import { isJson, parseMediaType } from "../http/fields/media-type.js";
import type { NodeId } from "../machine/node.js";
import type { Decision, Trace } from "../machine/trace.js";
import { isError } from "../runtime/kinds.js";
import { textOf } from "./text.js";

/** A response, and how the machine came to it. */
export interface Inspection<Instance> {
  /** The status code. */
  readonly status: number;
  /** The response's headers. */
  readonly headers: Headers;
  /** The content as it would be sent, so compressed if that was negotiated. */
  readonly bytes: Uint8Array;
  /** The content decompressed, and decoded by its charset. */
  readonly text: string;
  /** The content parsed, if its type is JSON; else `undefined`. */
  readonly json: unknown;
  /** What a callback, a middleware or a streamed body threw, if anything. */
  readonly error: unknown;
  /** The instance that served the request. */
  readonly resource: Instance;
  /** The ids of the nodes that were walked, in order. */
  readonly path: NodeId[];
  /** For each of those nodes: its question, its answer, and the callbacks asked. */
  readonly decisions: Decision[];
  /** The callback, header or field that has caused this status. It is `undefined` for a plain success. */
  readonly cause?: Cause | undefined;
  /** A few lines that say why this status came out. */
  explain(): string;
}

function show(value: unknown): string {
  const text =
    describeSignal(value) ??
    (typeof value === "string"
      ? JSON.stringify(value)
      : format(value, { depth: 1, breakLength: Infinity, maxArrayLength: 8, compact: true }));
  return text.length > 200 && !isError(value) ? `${text.slice(0, 120)}…` : text;
}

const WORDING: Wording = {
  show,
  showResult: ({ result }) => show(result),
  // Explanations end up in test logs.
  showSent: (name, text) =>
    /^authorization$/i.test(name)
      ? text.replace(/^(?:(Basic|Bearer|Digest) )?.*/is, "$1 [redacted]").trim()
      : text,
};

export async function collect(exchange: Exchange, trace: Trace): Promise<Inspection<unknown>> {
  const { request, response } = exchange;
  const { body, status = 500 } = response;
  const { decisions } = trace;
  const causes = causesOf(exchange, trace);
  const [cause] = causes;
  const content = new ByteBuffer();
  let { error } = exchange;
  if (isByteSource(body)) {
    try {
      await readAll(body, content);
    } catch (thrown) {
      error = thrown;
      exchange.report(thrown);
      exchange.finish(false, thrown);
    }
    body.close();
  } else if (body !== undefined) {
    content.add(toBytes(body));
  }

  exchange.finish(true);
  const bytes = new Uint8Array(content.bytes);
  const headers = new Headers([...response.headers]);
  const type = parseMediaType(headers.get("content-type") ?? "");
  const text = await textOf(bytes, headers.get("content-encoding") ?? undefined, type?.parameters.charset);
  return {
    status,
    headers,
    bytes,
    text,
    get json() {
      if (type === undefined || !isJson(type.type) || text === "") return undefined;
      return request.policy.codecs.readBack(text);
    },
    error,
    resource: exchange.walk?.resource,
    path: decisions.map(({ id }) => id),
    decisions,
    cause: cause && { node: cause.node, name: cause.name, value: cause.value },
    explain: () => new Explanation(exchange, trace, causes, WORDING).text,
  };
}
