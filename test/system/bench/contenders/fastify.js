import { gzipSync } from "node:zlib";
import Fastify from "fastify";
import {
  catalog,
  collections,
  find,
  findLater,
  HELLO,
  log,
  NOT_FOUND,
  ORIGIN,
  SCHEMAS,
  save,
  TOKEN,
  tagOf,
  toPage,
  wantsHtml,
} from "../data.js";

async function addApplication(app) {
  await app.register(import("@fastify/cors"), { origin: ORIGIN });
  app.addHook("onRequest", (request, reply, done) => {
    if (request.headers.authorization === `Bearer ${TOKEN}`) done();
    else reply.code(401).send();
  });
  app.addHook("onResponse", (request, reply, done) => {
    log(request.method, request.url, reply.statusCode);
    done();
  });
}

async function addZod(app) {
  const { serializerCompiler, validatorCompiler } = await import("fastify-type-provider-zod");
  const { Draft, Params, Shown } = await import("../zod-schemas.js");
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  return {
    get: { schema: { params: Params, response: { 200: Shown } } },
    put: { schema: { params: Params, body: Draft } },
  };
}

/** With `isCached`, the bytes are kept by hand for each version, for a client that is known to take gzip. */
async function addCatalog(app, isCached) {
  const { Catalog } = await import("../zod-schemas.js");
  app.post("/catalog", (_, reply) => {
    catalog.version++;
    reply.code(204).send();
  });
  if (!isCached) {
    await app.register(import("@fastify/compress"), { encodings: ["gzip"] });
    const schema = { response: { 200: Catalog } };
    return app.get("/catalog", { schema }, (_, reply) =>
      reply.header("etag", `"${catalog.version}"`).send(catalog.rows),
    );
  }
  let kept = {};
  app.get("/catalog", (_, reply) => {
    const { version, rows } = catalog;
    if (kept.version !== version) kept = { version, bytes: gzipSync(JSON.stringify(Catalog.parse(rows))) };
    reply
      .headers({ etag: `"${version}"`, vary: "Accept-Encoding", "content-encoding": "gzip" })
      .type("application/json")
      .send(kept.bytes);
  });
}

/** Holds each response until the end of the event loop's turn, as `serve` does. */
function batching() {
  const held = [];
  const flush = () => {
    for (const done of held.splice(0)) done();
  };
  return (_request, _reply, _payload, done) => void (held.push(done) === 1 && setImmediate(flush));
}

export async function start({ workload, variants, tls, root }) {
  const app = Fastify({ https: tls });
  if (variants.includes("batched")) app.addHook("onSend", batching());
  if (workload === 10) await addApplication(app);
  if (workload === 8) await app.register(import("@fastify/static"), { root, prefix: "/files/" });
  const schema = (name) =>
    variants.includes("schema") ? { schema: { response: { 200: SCHEMAS[name] } } } : {};

  const checked = workload > 10 ? await addZod(app) : undefined;
  if (workload >= 13) await addCatalog(app, variants.includes("cached"));

  function get(request, reply, document) {
    if (document === undefined) return reply.code(404).send(NOT_FOUND);
    const html = wantsHtml(request.headers.accept);
    reply.header("vary", workload === 10 ? "Origin, Accept" : "Accept");
    const etag = tagOf(document, html);
    reply.header("etag", etag);
    if (request.headers["if-none-match"] === etag) return reply.code(304).send();
    return html ? reply.type("text/html; charset=utf-8").send(toPage(document)) : reply.send(document);
  }

  app.get("/hello", schema("hello"), (_, reply) => void reply.send(HELLO));
  for (const name of collections(workload)) {
    app.get(`/${name}/:id`, checked?.get ?? schema("document"), (request, reply) => {
      if (workload === 4 || workload === 10)
        findLater(request.params.id).then((document) => void get(request, reply, document));
      else get(request, reply, find(request.params.id));
    });
    app.put(`/${name}/:id`, checked?.put ?? {}, (request, reply) => {
      const current = request.headers["if-match"] === tagOf(find(request.params.id));
      if (current) save(request.body);
      reply.code(current ? 204 : 412).send();
    });
  }
  app.setNotFoundHandler((_, reply) => void reply.code(404).send(NOT_FOUND));
  await app.listen({ port: 0, host: "127.0.0.1" });
  return app.server;
}
