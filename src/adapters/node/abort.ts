import type { ServerResponse } from "node:http";
import type { Http2ServerResponse, ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import { ignore } from "../../runtime/awaitable.js";
import { onNextTurn } from "../../runtime/next-turn.js";
import type { NodeSource } from "./source.js";

/** Breaks a connection, so that its client cannot take what it has for the whole. */
export function reset(socket: Socket): void {
  try {
    socket.resetAndDestroy();
  } catch {
    // Only plain TCP can be reset. Under TLS, the missing close_notify tells as much.
    socket.destroy();
  }
}

export function resetStream(stream: ServerHttp2Stream): void {
  stream.on("error", ignore).destroy(new Error("The response failed."));
}

/** The status has gone out, so only a broken connection can tell the client that it has not got the whole. */
export function abort({ request, response }: NodeSource): void {
  const out = response as ServerResponse;
  if (request.httpVersionMajor === 2) {
    resetStream((response as Http2ServerResponse).stream);
  } else if (out.socket === null) {
    // The responses before it on the connection are sent first.
    out.once("socket", () => onNextTurn(() => abortNow(out)));
  } else {
    // A tick later, since Node holds what was just written until then.
    onNextTurn(() => abortNow(out));
  }
}

function abortNow(response: ServerResponse): void {
  const { socket } = response;
  // A serverless platform's socket is a stand-in that cannot close. Its caller waits for an end or an error.
  if (typeof socket?.resetAndDestroy !== "function" && response.listenerCount("error") > 0)
    response.emit("error", new Error("The response failed."));
  // HTTP/1.0 ends a body by closing, so an orderly close would look like success.
  else if (socket !== null && !response.chunkedEncoding && response.req.httpVersionMinor === 0) reset(socket);
  else response.destroy();
}
