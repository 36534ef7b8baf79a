import type { Exchange } from "../../dispatch/exchange.js";
import { respond } from "../../dispatch/respond.js";
import type { ByteSource } from "../../http/content/byte-source.js";
import { isByteSource, toBytes } from "../../http/content/payload.js";
import { toWebStream } from "../../http/content/streams.js";
import { isAscii } from "../../http/response-headers.js";
import { takeError } from "../options.js";
import { waitInNodeHost } from "./node-host.js";
import type { FetchSource } from "./source.js";

/** Answers the exchange as a Fetch `Response`, or throws its unexpected error if the host wants those. */
export async function toResponse(
  exchange: Exchange,
  source: FetchSource,
  forwardsErrors: boolean,
  env: unknown,
): Promise<Response> {
  const waited = waitInNodeHost(env);
  if (waited !== undefined && !(await waited)) return new Response(null, { status: 499 });
  await respond(exchange, forwardsErrors);
  const error = forwardsErrors ? takeError(exchange) : undefined;
  if (error !== undefined) {
    exchange.finish(false, error);
    throw error;
  }
  const { response } = exchange;
  // Without `encodeBody`, workerd would compress again what Content-Encoding says is compressed.
  const init = { status: response.status, headers: [...response.headers], encodeBody: "manual" };
  const { body } = response;
  if (isByteSource(body)) return new Response(toWebStream(watched(body, exchange, source)), init);
  source.complete();
  exchange.finish(true);
  // A host on Node writes the headers in the encoding of a text that goes with them.
  return new Response(
    body === undefined ? null : response.headers.lines.every(isAscii) ? body : toBytes(body),
    init,
  );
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
