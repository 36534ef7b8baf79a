import Fastify from "fastify";
import {
  collections,
  find,
  findLater,
  HELLO,
  NOT_FOUND,
  SCHEMAS,
  save,
  tagOf,
  toPage,
  wantsHtml,
} from "../data.js";

export async function start({ workload, variant, root }) {
  const app = Fastify();
  if (variant === "etag") await app.register(import("@fastify/etag"));
  if (workload === 8) await app.register(import("@fastify/static"), { root, prefix: "/files/" });
  const schema = (name) => (variant === "schema" ? { schema: { response: { 200: SCHEMAS[name] } } } : {});

  function get(request, reply, document) {
    if (document === undefined) return reply.code(404).send(NOT_FOUND);
    const html = wantsHtml(request.headers.accept);
    reply.header("vary", "Accept");
    if (variant !== "etag") {
      const etag = tagOf(document, html);
      reply.header("etag", etag);
      if (request.headers["if-none-match"] === etag) return reply.code(304).send();
    }
    return html ? reply.type("text/html; charset=utf-8").send(toPage(document)) : reply.send(document);
  }

  app.get("/hello", schema("hello"), (_, reply) => void reply.send(HELLO));
  for (const name of collections(workload)) {
    app.get(`/${name}/:id`, schema("document"), (request, reply) => {
      if (workload === 4) findLater(request.params.id).then((document) => void get(request, reply, document));
      else get(request, reply, find(request.params.id));
    });
    app.put(`/${name}/:id`, (request, reply) => {
      const current = request.headers["if-match"] === tagOf(find(request.params.id));
      if (current) save(request.body);
      reply.code(current ? 204 : 412).send();
    });
  }
  app.setNotFoundHandler((_, reply) => void reply.code(404).send(NOT_FOUND));
  await app.listen({ port: 0, host: "127.0.0.1" });
  return app.server;
}
