import { Hono } from "hono";
import {
  collections,
  find,
  findLater,
  HELLO,
  log,
  NOT_FOUND,
  ORIGIN,
  save,
  TOKEN,
  tagOf,
  toPage,
  wantsHtml,
} from "../data.js";

export async function start({ workload, variants, root }) {
  const app = new Hono();
  if (workload === 10) {
    app.use((await import("hono/cors")).cors({ origin: ORIGIN }), async (c, next) => {
      await next();
      log(c.req.method, c.req.path, c.res.status);
    });
    // Hono's own bearerAuth hashes both tokens, which the others do not.
    app.use((c, next) => (c.req.header("authorization") === `Bearer ${TOKEN}` ? next() : c.body(null, 401)));
  }
  if (workload === 8) {
    const { serveStatic } = await import("@hono/node-server/serve-static");
    app.get("/files/*", serveStatic({ root, rewriteRequestPath: (path) => path.slice("/files".length) }));
  }

  // A Response with plain headers is what Hono's Node adapter writes fastest.
  function get(c, document) {
    if (document === undefined) return c.json(NOT_FOUND, 404);
    const html = wantsHtml(c.req.header("accept"));
    const headers = { vary: "Accept", etag: tagOf(document, html) };
    if (c.req.header("if-none-match") === headers.etag) return new Response(null, { status: 304, headers });
    headers["content-type"] = html ? "text/html; charset=utf-8" : "application/json";
    return new Response(html ? toPage(document) : JSON.stringify(document), { headers });
  }

  app.get("/hello", (c) => c.json(HELLO));
  for (const name of collections(workload)) {
    app.get(
      `/${name}/:id`,
      workload === 4 || workload === 10
        ? async (c) => get(c, await findLater(c.req.param("id")))
        : (c) => get(c, find(c.req.param("id"))),
    );
    app.put(`/${name}/:id`, async (c) => {
      if (c.req.header("if-match") !== tagOf(find(c.req.param("id")))) return c.body(null, 412);
      save(await c.req.json());
      return c.body(null, 204);
    });
  }
  app.notFound((c) => c.json(NOT_FOUND, 404));
  return variants.includes("bun") ? app : (await import("@hono/node-server")).createAdaptorServer(app);
}
