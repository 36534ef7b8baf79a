import http from "node:http";
import type { Http2SecureServer, Http2Server, SecureServerOptions } from "node:http2";
import type { Server } from "node:net";
import { checkDispatcher, type Dispatcher, liveWorkEnded } from "../../../dispatch/dispatcher.js";
import { checkOptions, DELAY, FLAG, isString, type OptionRules } from "../../../runtime/option-rules.js";
import { Batch } from "../../batch.js";
import { checkPrefix, type PrefixOptions } from "../../options.js";
import { MAX_LINES } from "../header-lines.js";
import { ConnectionManager } from "./connection-manager.js";
import { type ListenOptions, listen } from "./listen.js";
import { answerRequests } from "./requests.js";

/** Where and how {@link serve} listens. Times are in milliseconds. */
export interface ServeOptions extends ListenOptions, PrefixOptions {
  /** A `key` and a `cert`. The server then speaks HTTP/2 and HTTP/1.1 over TLS. */
  tls?: SecureServerOptions;
  /** With `true` and no `tls`, the server speaks only HTTP/2, without TLS. With `false`, it never speaks HTTP/2. */
  http2?: boolean;
  /** With `false`, each response is written at once, and not with the others of its turn of the event loop. */
  batch?: boolean;
  /** How long a client may take to send its headers. The default is 20,000. */
  headersTimeout?: number;
  /** How long a client may take to send its whole request. The default is 300,000. */
  requestTimeout?: number;
  /** How long an idle connection stays open. The default is 65,000, which outlasts a proxy's usual minute. */
  idleTimeout?: number;
  /** How long a client may take nothing of a response. The default is 60,000; `Infinity` is no limit. */
  sendTimeout?: number;
}

/** A server that is listening. */
export interface Serving<NodeServer = http.Server | Http2SecureServer> {
  /** Such as `http://127.0.0.1:3000`, with no slash at the end. For a Unix socket it starts with `http+unix:`. */
  readonly url: string;
  /** Node's own server. */
  readonly server: NodeServer;
  /**
   * Stops accepting, ends event streams and idle connections, and waits for every running request, even one whose
   * client has left. Those that are left after `deadline` milliseconds (10,000) are cut off; with `Infinity`, none is.
   */
  close(options?: { deadline?: number }): Promise<void>;
}

const MAX_STREAMS = 128;
/** Megabytes. With Node's 10, a page of a hundred pictures has some of its streams reset. */
const MAX_SESSION_MEMORY = 64;

const RULES: OptionRules<ServeOptions> = {
  port: [
    "a whole number from 0 to 65535",
    (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 65535,
  ],
  host: ["a host name or an address", (value) => isString(value) && value !== ""],
  path: ['the path of a Unix socket, such as "/run/app.sock"', (value) => isString(value) && value !== ""],
  fd: ["the number of a file descriptor", (value) => Number.isInteger(value) && Number(value) >= 0],
  strippedPrefix: ['a path such as "/api"', isString],
  tls: ["{ key, cert }", (value) => ["cert", "pfx", "SNICallback"].some((name) => name in Object(value))],
  http2: FLAG,
  batch: FLAG,
  headersTimeout: DELAY,
  requestTimeout: DELAY,
  idleTimeout: DELAY,
  sendTimeout: [`${DELAY[0]}, or Infinity`, (value) => typeof value === "number" && value > 0],
};

/** Starts a server that speaks HTTP/2, and resolves when it is listening. */
export function serve(
  app: Dispatcher,
  options: ServeOptions & { http2: true },
): Promise<Serving<Http2Server | Http2SecureServer>>;
/**
 * Starts a Node server for the dispatcher, and resolves when it is listening. `close()` shuts it down and
 * waits for the requests that are running.
 *
 * @example
 * const { url, close } = await serve(app, { port: 3000 });
 * process.once("SIGTERM", () => close());
 */
export function serve(app: Dispatcher, options?: ServeOptions): Promise<Serving>;
export async function serve(app: Dispatcher, options: ServeOptions = {}): Promise<Serving<Server>> {
  checkDispatcher(app, "serve");
  checkOptions("serve()", options, RULES);
  const { tls, http2, requestTimeout = 300_000, idleTimeout = 65_000, sendTimeout = 60_000 } = options;
  const headersTimeout = Math.min(options.headersTimeout ?? 20_000, requestTimeout);
  const strippedPrefix = checkPrefix(options.strippedPrefix);
  const maxSessionMemory = tls?.maxSessionMemory ?? MAX_SESSION_MEMORY;
  const protocol = tls !== undefined ? "tls" : http2 ? "http2" : "http1";
  // Node gathers the writes of an HTTP/2 session by itself.
  const batch = options.batch === false || protocol === "http2" ? undefined : new Batch();

  const server = await createServer(options, headersTimeout, maxSessionMemory);
  const connectionsCheckingInterval = Math.ceil(Math.min(5000, headersTimeout / 4));
  Object.assign(server, { headersTimeout, requestTimeout, keepAliveTimeout: 0, connectionsCheckingInterval });
  // With room for one more line, a request that has just the most can be told from one that had more.
  Object.assign(server, { maxHeadersCount: MAX_LINES + 1 });
  const timeouts = { headersTimeout, requestTimeout, idleTimeout, sendTimeout };
  const manager = new ConnectionManager(server, {
    protocol,
    timeouts,
    sessionMemory: maxSessionMemory * 1e6,
    batch,
  });
  answerRequests(app, server, manager, { strippedPrefix, idleTimeout, batch });

  const url = await listen(server, tls === undefined ? "http" : "https", options);
  return {
    url,
    server,
    close: ({ deadline = 10_000 } = {}) => manager.close(deadline, () => liveWorkEnded(app)),
  };
}

async function createServer(
  { tls, http2 }: ServeOptions,
  handshakeTimeout: number,
  maxSessionMemory: number,
): Promise<Server> {
  if (tls === undefined && !http2) return http.createServer();
  if (http2 === false) return (await import("node:https")).createServer({ handshakeTimeout, ...tls });
  const { createServer, createSecureServer } = await import("node:http2");
  const settings = {
    ...tls?.settings,
    maxConcurrentStreams: tls?.settings?.maxConcurrentStreams ?? MAX_STREAMS,
  };
  return tls === undefined
    ? createServer({ settings, maxSessionMemory })
    : createSecureServer({ allowHTTP1: true, handshakeTimeout, ...tls, settings, maxSessionMemory });
}
