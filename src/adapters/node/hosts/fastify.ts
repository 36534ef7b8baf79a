import { METHODS } from "node:http";
import type { Readable } from "node:stream";
import { isByteSource } from "../../../body/payload.js";
import { checkDispatcher, type Dispatcher, liveWorkEnded } from "../../../dispatch/dispatcher.js";
import { settlesWithin } from "../../../runtime/awaitable.js";
import { type AdapterOptions, mountingOf, pathOf, takeError } from "../../options.js";
import { EndlessResponses } from "../endless-responses.js";
import { mergeHeaders } from "../merge-headers.js";
import { toNodeBody } from "../readable.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "../source.js";
import { respondInHost } from "./host.js";

// What we use of Fastify, so that its types are no dependency.

interface FastifyRequest {
  readonly raw: NodeRequest;
  readonly body?: unknown;
}

interface FastifyReply {
  readonly raw: NodeResponse;
  code(status: number): unknown;
  getHeader(name: string): unknown;
  header(name: string, value: unknown): unknown;
  removeHeader(name: string): unknown;
  send(body: unknown): unknown;
  callNotFound(): void;
}

interface FastifyInstance {
  readonly prefix: string;
  addHook(name: "preClose" | "onClose", hook: () => Promise<unknown>): unknown;
  removeAllContentTypeParsers(): void;
  addContentTypeParser(
    type: string,
    parser: (request: FastifyRequest, payload: Readable, done: (error: null) => void) => void,
  ): void;
  readonly supportedMethods?: string[];
  addHttpMethod?(method: string, options: { hasBody: boolean }): unknown;
  route(options: {
    method: string | string[];
    url: string;
    constraints?: { host: RegExp } | undefined;
    handler(request: FastifyRequest, reply: FastifyReply): Promise<unknown>;
  }): unknown;
}

/** Fastify 4 does not tell its own. */
const USUAL_METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/** Milliseconds that `fastify.close()` waits for clients to take the ends of their event streams, or for refreshes. */
const CLOSING_TIME = 5000;

/** The streams that `preParsing` hooks have put in the place of requests' own. */
const payloads = new WeakMap<FastifyRequest, Readable>();

/**
 * Makes the dispatcher a plugin for Fastify. Fastify's own routes come first, and a path with no route gets
 * Fastify's 404.
 *
 * @example
 * await Fastify().register(toFastifyPlugin(app), { prefix: "/api" });
 */
export function toFastifyPlugin(
  app: Dispatcher,
  options: AdapterOptions = {},
): (fastify: object) => Promise<void> {
  checkDispatcher(app, "toFastifyPlugin");
  const { prefix, strippedPrefix, forwardsErrors, redirectsSlash } = mountingOf(options);

  return async function webmachine(instance) {
    const fastify = instance as FastifyInstance;
    const depth = `${fastify.prefix.replace(/\/$/, "")}${prefix}`.split("/").length;

    const endless = new EndlessResponses();
    fastify.addHook("preClose", () => endless.endWithin(CLOSING_TIME));
    fastify.addHook("onClose", () => settlesWithin(CLOSING_TIME, liveWorkEnded(app)));

    async function handle(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
      const target = request.raw.url ?? "/";
      // Counted in segments, since a prefix may have params.
      const basePath = pathOf(target).split("/", depth).join("/");
      const payload = payloads.get(request);
      const host = {
        target,
        basePath,
        raw: request,
        parsed: request,
        payload,
        hostMatchesRawPath: true,
        hostHasStrictRouting: redirectsSlash,
      };
      const source = new NodeSource(request.raw, reply.raw, host, strippedPrefix);
      const exchange = app.open(source);
      if (exchange.isUnmatched) {
        reply.callNotFound();
        return reply;
      }
      await respondInHost(exchange, source, forwardsErrors);
      reply.raw.once("finish", () => source.discardContent());

      const error = forwardsErrors ? takeError(exchange) : undefined;
      if (error !== undefined) throw error;
      const { response } = exchange;
      if (isByteSource(response.body) && response.body.end !== undefined) {
        // Fastify closes idle connections only once, so it would wait for this one to time out.
        if (endless.isEnding && request.raw.httpVersionMajor === 1)
          response.headers.write("connection", "close");
        endless.add(response.body.end, source);
      }
      reply.code(response.status ?? 500);
      mergeHeaders(response, {
        getHeader: (name) => reply.getHeader(name),
        removeHeader: (name) => reply.removeHeader(name),
        setHeader(name, value) {
          reply.removeHeader(name);
          reply.header(name, value);
        },
      });
      return reply.send(toNodeBody(exchange, source, forwardsErrors));
    }

    // Within this plugin only: the content stays unread until a resource asks for it.
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser("*", (request, payload, done) => {
      if (payload !== request.raw) payloads.set(request, payload);
      done(null);
    });
    // Fastify routes only the methods that it has been told of.
    for (const method of METHODS)
      if (method !== "CONNECT" && fastify.supportedMethods?.includes(method) === false)
        fastify.addHttpMethod?.(method, { hasBody: true });
    const methods = fastify.supportedMethods ?? USUAL_METHODS;
    const url = `${prefix}/*`;
    if (depth > 1) {
      for (const path of [url, prefix]) fastify.route({ method: methods, url: path, handler: handle });
    } else {
      // @fastify/cors has `OPTIONS *`, before us or after. A constraint that always holds makes ours another route.
      fastify.route({ method: methods.filter((method) => method !== "OPTIONS"), url, handler: handle });
      fastify.route({ method: "OPTIONS", url, constraints: { host: /(?:)/ }, handler: handle });
    }
  };
}
