import http from "node:http";
import type { Http2SecureServer, SecureServerOptions } from "node:http2";
import type { AddressInfo } from "node:net";
import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { checkOptions, DELAY, type OptionRules } from "../../resource/option-rules.js";
import { Custodian } from "./custodian.js";
import { listen } from "./listener.js";

/** Where and how {@link serve} listens. Times are in milliseconds. */
export interface ServeOptions {
  /** The default is 3000. With 0 the system picks a free one. */
  port?: number;
  /** The default is 127.0.0.1, which only this machine can reach. `0.0.0.0` or `::` is every interface. */
  host?: string;
  /** A `key` and a `cert`. The server then speaks HTTP/2 and HTTP/1.1 over TLS. */
  tls?: SecureServerOptions;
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
export interface Serving {
  /** Such as `http://127.0.0.1:3000`, with no slash at the end. */
  readonly url: string;
  /** Node's own server. */
  readonly server: http.Server | Http2SecureServer;
  /**
   * Stops accepting, ends event streams and idle connections, and lets requests in flight finish. Those
   * that are left after `deadline` milliseconds (10,000) are cut off; with `Infinity`, none is.
   */
  close(options?: { deadline?: number }): Promise<void>;
}

const RULES: OptionRules<ServeOptions> = {
  port: [
    "a whole number from 0 to 65535",
    (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 65535,
  ],
  host: ["a host name or an address", (value) => typeof value === "string" && value !== ""],
  tls: ["{ key, cert }", (value) => ["cert", "pfx", "SNICallback"].some((name) => name in Object(value))],
  headersTimeout: DELAY,
  requestTimeout: DELAY,
  idleTimeout: DELAY,
  sendTimeout: [`${DELAY[0]}, or Infinity`, (value) => typeof value === "number" && value > 0],
};

/** Starts a server for the dispatcher, and resolves when it is listening. */
export async function serve(app: Dispatcher, options: ServeOptions = {}): Promise<Serving> {
  checkDispatcher(app, "serve");
  checkOptions("serve()", options, RULES);
  const { port = 3000, host = "127.0.0.1", tls } = options;
  const { requestTimeout = 300_000, idleTimeout = 65_000, sendTimeout = 60_000 } = options;
  const headersTimeout = Math.min(options.headersTimeout ?? 20_000, requestTimeout);

  const server =
    tls === undefined
      ? http.createServer()
      : (await import("node:http2")).createSecureServer({
          allowHTTP1: true,
          handshakeTimeout: headersTimeout,
          ...tls,
          settings: { ...tls.settings, maxConcurrentStreams: tls.settings?.maxConcurrentStreams ?? 128 },
        });
  const connectionsCheckingInterval = Math.ceil(Math.min(5000, headersTimeout / 4));
  Object.assign(server, { headersTimeout, requestTimeout, keepAliveTimeout: 0, connectionsCheckingInterval });
  const timeouts = { headersTimeout, requestTimeout, idleTimeout, sendTimeout };
  const custodian = new Custodian(server, tls !== undefined, timeouts);
  listen(app, server, custodian);

  await new Promise<void>((resolve, reject) => {
    const fail = (error: NodeJS.ErrnoException): void => reject(describeListenError(error, host, port));
    server.once("error", fail).listen(port, host, () => {
      // A failure to accept, for want of descriptors say, must not end the process.
      server.off("error", fail).on("error", (error) => {
        if (server.listenerCount("error") === 1)
          console.error("The server could not accept a connection:", error);
      });
      resolve();
    });
  });
  const name = host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;
  return {
    url: `${tls === undefined ? "http" : "https"}://${name}:${(server.address() as AddressInfo).port}`,
    server,
    close: ({ deadline = 10_000 } = {}) => custodian.close(deadline),
  };
}

function describeListenError(cause: NodeJS.ErrnoException, host: string, port: number): Error {
  const message = {
    EADDRINUSE: `Port ${port} on ${host} is already in use: stop what is using it, or choose another port.`,
    EACCES: `This user may not listen on port ${port}: choose one from 1024 up.`,
    EADDRNOTAVAIL: `${host} is not an address of this machine: choose another host.`,
  }[cause.code ?? ""];
  return message === undefined ? cause : Object.assign(new Error(message, { cause }), { code: cause.code });
}
