import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { respond } from "../../dispatch/respond.js";
import { type AdapterOptions, checkPrefix, pathOf, takeError } from "../options.js";
import { toNodeBody } from "./readable.js";
import { mergeHeaders } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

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
  removeAllContentTypeParsers(): void;
  addContentTypeParser(
    type: string,
    parser: (request: unknown, payload: unknown, done: (error: null) => void) => void,
  ): void;
  all(path: string, handler: (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>): unknown;
}

/** A plugin for `fastify.register`. Fastify's own routes come first, and a path with no route is its 404. */
export function toFastifyPlugin(
  app: Dispatcher,
  options: AdapterOptions = {},
): (fastify: object) => Promise<void> {
  checkDispatcher(app, "toFastifyPlugin");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  return async function webmachine(instance) {
    const fastify = instance as FastifyInstance;
    const depth = `${fastify.prefix.replace(/\/$/, "")}${prefix}`.split("/").length;

    async function handle(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
      const target = request.raw.url ?? "/";
      // Counted in segments, since a prefix may have params.
      const basePath = pathOf(target).split("/", depth).join("/");
      const source = new NodeSource(
        request.raw,
        reply.raw,
        { target, basePath, raw: request, parsed: request },
        true,
      );
      const exchange = app.open(source);
      if (exchange.isUnmatched) {
        reply.callNotFound();
        return reply;
      }
      await respond(exchange, forwardsErrors);
      reply.raw.once("finish", () => source.discardContent());

      const error = forwardsErrors ? takeError(exchange) : undefined;
      if (error !== undefined) throw error;
      const { response } = exchange;
      reply.code(response.status ?? 500);
      mergeHeaders(response, {
        getHeader: (name) => reply.getHeader(name),
        setHeader(name, value) {
          reply.removeHeader(name);
          reply.header(name, value);
        },
      });
      return reply.send(toNodeBody(exchange, forwardsErrors));
    }

    // Within this plugin only: the content stays unread until a resource asks for it.
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser("*", (_request, _payload, done) => done(null));
    fastify.all(`${prefix}/*`, handle);
    if (depth > 1) fastify.all(prefix, handle);
  };
}
