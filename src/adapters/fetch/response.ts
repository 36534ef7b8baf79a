import type { ByteSource } from "../../body/byte-source.js";
import { isByteSource, toBytes } from "../../body/payload.js";
import { toWebStream } from "../../body/streams.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { respond } from "../../dispatch/respond.js";
import { isAscii, type ResponseHeaders } from "../../message/response-headers.js";
import { type Awaitable, andThen } from "../../runtime/awaitable.js";
import { takeError } from "../options.js";
import { waitInNodeHost } from "./node-host.js";
import type { FetchSource } from "./source.js";

/** Answers the exchange as a Fetch `Response`, or throws its unexpected error if the host wants those. */
export function toResponse(
  exchange: Exchange,
  source: FetchSource,
  forwardsErrors: boolean,
  env: unknown,
): Awaitable<Response> {
  return andThen(waitInNodeHost(env) ?? true, (isOpen) =>
    isOpen
      ? andThen(respond(exchange, forwardsErrors), () => responseOf(exchange, source, forwardsErrors))
      : new Response(null, { status: 499 }),
  );
}

function responseOf(exchange: Exchange, source: FetchSource, forwardsErrors: boolean): Response {
  const error = forwardsErrors ? takeError(exchange) : undefined;
  if (error !== undefined) {
    exchange.finish(false, error);
    throw error;
  }
  const { status, headers, body } = exchange.response;
  // Without `encodeBody`, workerd would compress again what Content-Encoding says is compressed.
  const init = { status, headers: toInit(headers), encodeBody: "manual" };
  if (isByteSource(body)) return new Response(toWebStream(watched(body, exchange, source)), init);
  source.complete();
  exchange.finish(true);
  // A host on Node writes the headers in the encoding of a text that goes with them.
  return new Response(
    typeof body === "string" && !headers.lines.every(isAscii) ? toBytes(body) : (body ?? null),
    init,
  );
}

/** A record is quicker for a host to read than a list, but cannot hold two cookies. */
function toInit(headers: ResponseHeaders): Record<string, string> | [string, string][] {
  const { lines } = headers;
  const record: Record<string, string> = {};
  for (let index = 0; index < lines.length; index += 2) {
    const name = lines[index] as string;
    if (name === "set-cookie" || name === "__proto__") return [...headers];
    record[name] = lines[index + 1] as string;
  }
  return record;
}

function watched(body: ByteSource, exchange: Exchange, source: FetchSource): ByteSource {
  return {
    async read() {
      try {
        const chunk = await body.read();
        if (chunk === undefined) {
          source.complete();
          exchange.finish(true);
        }
        return chunk;
      } catch (error) {
        exchange.report(error);
        exchange.finish(false, error);
        // Hosts take a moment to send what came before, and some would answer an early failure with a whole 200.
        await new Promise((resolve) => setTimeout(resolve, 1));
        // Some hosts send the error's message to the client.
        throw new Error("The response failed.");
      }
    },
    close() {
      body.close();
      source.disconnect();
    },
  };
}
