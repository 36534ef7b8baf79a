import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import type { Exchange } from "../../dispatch/exchange.js";
import { andThen, attempt } from "../../http/awaitable.js";
import { isByteSource } from "../../http/content/payload.js";

/** The content as Koa and Fastify take it. A string would tempt them to add a charset to our Content-Type. */
export function toNodeBody(exchange: Exchange, forwardsErrors: boolean): Buffer | Readable | undefined {
  const { body } = exchange.response;
  if (body === undefined) return undefined;
  if (typeof body === "string") return Buffer.from(body);
  if (!isByteSource(body)) return Buffer.from(body.buffer, body.byteOffset, body.length);
  return new Readable({
    read() {
      attempt(
        () => andThen(body.read(), (chunk) => void this.push(chunk ?? null)),
        (error) => {
          if (!forwardsErrors) exchange.report(error);
          // Later, so that the host has sent the headers, and aborts where it would start an error page.
          setImmediate(() =>
            this.destroy(error instanceof Error ? error : new Error("The response failed.")),
          );
        },
      );
    },
    destroy(error, done) {
      body.close();
      done(error);
    },
  });
}
