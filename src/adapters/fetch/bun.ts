import type { ByteSource } from "../../body/byte-source.js";
import { clientLeft } from "../../http/http-error.js";
import { ignore } from "../../runtime/awaitable.js";

/** What is quicker on Bun's own server. */

const IS_BUN = "Bun" in globalThis;
/** Bytes of content that are read in one step, since to make a stream of them takes longer than all the rest. */
const SMALL = 64 * 1024;

interface BunServer {
  requestIP(request: Request): unknown;
}

/** Whether what the host passes after the request is Bun's server. */
export function isBunServer(env: unknown): env is BunServer {
  return IS_BUN && typeof (env as Partial<BunServer> | undefined)?.requestIP === "function";
}

/** All header fields in one step, where the runtime can do that. */
export function allFields(
  headers: Headers & { toJSON?(): Record<string, string> },
): Record<string, string> | undefined {
  return IS_BUN ? headers.toJSON?.() : undefined;
}

/** Only of a request that the server itself has framed is the declared length sure to hold. */
export function isSmall(request: Request, length: string | undefined, env: unknown): boolean {
  return (
    length !== undefined && Number(length) <= SMALL && isBunServer(env) && env.requestIP(request) !== null
  );
}

export function readAtOnce(request: Request): ByteSource {
  let isRead = false;
  const read = (): Promise<Uint8Array> | undefined => {
    if (isRead) return undefined;
    isRead = true;
    return request.arrayBuffer().then(
      (bytes) => new Uint8Array(bytes),
      () => Promise.reject(clientLeft()),
    );
  };
  return { read, close: ignore };
}
