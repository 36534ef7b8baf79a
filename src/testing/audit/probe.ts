import { Buffer, isUtf8 } from "node:buffer";
import { ByteBuffer, drain } from "../../body/byte-source.js";
import { isByteSource, toBytes } from "../../body/payload.js";
import type { Dispatcher } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { respond } from "../../dispatch/respond.js";
import { type Call, Trace } from "../../machine/trace.js";
import { settlesWithin } from "../../runtime/awaitable.js";
import { type InspectedRequest, sourceFor } from "../source.js";
import { textOf } from "../text.js";

/** Milliseconds for a response to start, and then for its content to end. */
const MAX_WAIT = { head: 3000, content: 300 };
const MAX_BYTES = 16 * 1024 * 1024;

/** Whether a reader is part of what makes the response, or only stands near it, as a log does. */
export interface Reader {
  readonly name: string;
  readonly isDecisive: boolean;
}

/** One request of an audit, and what came of it. */
export interface Probe {
  /** Such as `GET /a`. */
  readonly sent: string;
  readonly exchange: Exchange;
  /** 0 if there was no answer in time. */
  readonly status: number;
  /** `undefined` if it did not end, or is too large. */
  readonly content: string | undefined;
  /** The request headers that users' code has read, each with who did. */
  readonly reads: ReadonlyMap<string, Reader>;
  /** The handler that rendered or wrote. */
  readonly handler: string;
  header(name: string): string | undefined;
}

const HANDLER = /^(?:to[A-Z]|from[A-Z]|process|deleteResource|put$|patch$|post$)|\[/;

/** Knows whose code is running. */
class AuditTrace extends Trace {
  reader: Reader = { name: `the route's "when"`, isDecisive: true };
  handler = "the handler";
  #hasLeft = false;

  outside(): void {
    this.reader = { name: "middleware", isDecisive: false };
  }

  override start(): void {
    this.reader = { name: "the constructor", isDecisive: true };
  }

  override begin(name: string, isDefault: boolean): Call {
    if (HANDLER.test(name)) this.handler = `${name}()`;
    this.reader = {
      name: `${name}()`,
      isDecisive: !this.#hasLeft && !/^(?:rateLimited|serviceAvailable)$/.test(name),
    };
    return super.begin(name, isDefault);
  }

  override leave(): void {
    this.#hasLeft = true;
    this.outside();
    super.leave();
  }
}

export async function probe(app: Dispatcher, request: InspectedRequest): Promise<Probe> {
  const client = new AbortController();
  const trace = new AuditTrace();
  const reads = new Map<string, Reader>();
  const onRead = (name: string): void => {
    if (!reads.get(name)?.isDecisive) reads.set(name, trace.reader);
  };
  const exchange = app.open(
    { ...(await sourceFor({ ...request, signal: client.signal })), onRead },
    { rendersAfresh: true },
  );
  exchange.trace = trace;
  trace.outside();
  const isAnswered = await settlesWithin(MAX_WAIT.head, respond(exchange));
  const content = isAnswered ? await contentOf(exchange) : undefined;
  if (content === undefined) client.abort();
  exchange.finish(content !== undefined);
  const { response } = exchange;
  return {
    sent: `${request.method ?? "GET"} ${request.url}`,
    exchange,
    status: (isAnswered && response.status) || 0,
    content,
    reads,
    handler: trace.handler,
    header: (name) => response.headers.get(name),
  };
}

async function contentOf({ response: { body = "", headers } }: Exchange): Promise<string | undefined> {
  const content = new ByteBuffer();
  if (isByteSource(body)) {
    // A source that never waits would keep the timer from firing.
    const deadline = performance.now() + MAX_WAIT.content;
    let hasEnded = false;
    const read = async (): Promise<void> => {
      hasEnded = await drain(
        body,
        (chunk) => content.add(chunk) <= MAX_BYTES && performance.now() < deadline,
      );
    };
    const isWhole =
      body.end === undefined &&
      (await settlesWithin(MAX_WAIT.content, read()).catch(() => false)) &&
      hasEnded;
    body.close();
    if (!isWhole) return undefined;
  } else {
    content.add(toBytes(body));
  }
  const coding = headers.get("content-encoding");
  if (coding !== undefined) return textOf(content.bytes, coding, undefined);
  return Buffer.from(content.bytes).toString(isUtf8(content.bytes) ? "utf8" : "latin1");
}

export const isRead = (probe: Probe): boolean => probe.status === 200 && probe.content !== undefined;

export const isSuccess = ({ status }: Probe): boolean => (status >= 200 && status < 300) || status === 303;
