import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { isByteSource, toBytes } from "../../body/payload.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { isAscii } from "../../message/response-headers.js";
import { andThen, attempt } from "../../runtime/awaitable.js";
import { isError } from "../../runtime/kinds.js";
import { onNextTurn } from "../../runtime/next-turn.js";
import { abort } from "./abort.js";
import type { NodeSource } from "./source.js";

/** The content as Koa and Fastify take it. A string would tempt them to add a charset to our Content-Type. */
export function toNodeBody(
  exchange: Exchange,
  source: NodeSource,
  forwardsErrors: boolean,
): Buffer | Readable | undefined {
  const { body, headers } = exchange.response;
  if (body === undefined) return undefined;
  if (!isByteSource(body)) {
    const bytes = toBytes(body);
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    // Node garbles such a header if `end(buffer)` is what sends it.
    return isAscii(headers.read("content-disposition") ?? "")
      ? buffer
      : Readable.from([buffer], { objectMode: false });
  }
  return new Readable({
    read() {
      attempt(
        () => andThen(body.read(), (chunk) => void this.push(chunk ?? null)),
        (error) => {
          if (!forwardsErrors) exchange.report(error);
          exchange.finish(false, error);
          // The host would close the connection in good order, which to HTTP/1.0 and HTTP/2 looks like the end.
          abort(source);
          // Later, so that the host has sent the headers, and does not start an error page.
          onNextTurn(() => this.destroy(isError(error) ? error : new Error("The response failed.")));
        },
      );
    },
    destroy(error, done) {
      body.close();
      done(error);
    },
  });
}
