import { createAdaptorServer } from "@hono/node-server";
import { Hono } from "hono";
import { collections, find, findLater, HELLO, NOT_FOUND, save, tagOf, toPage, wantsHtml } from "../data.js";

export async function start({ workload, variant, root }) {
  const app = new Hono();
  if (variant === "etag") app.use((await import("hono/etag")).etag());
  if (workload === 8) {
    const { serveStatic } = await import("@hono/node-server/serve-static");
    app.get("/files/*", serveStatic({ root, rewriteRequestPath: (path) => path.slice("/files".length) }));
  }

  // A Response with plain headers is what Hono's Node adapter writes fastest.
  function get(c, document) {
    if (document === undefined) return c.json(NOT_FOUND, 404);
    const html = wantsHtml(c.req.header("accept"));
    const headers = variant === "etag" ? { vary: "Accept" } : { vary: "Accept", etag: tagOf(document, html) };
    if (variant !== "etag" && c.req.header("if-none-match") === headers.etag)
      return new Response(null, { status: 304, headers });
    headers["content-type"] = html ? "text/html; charset=utf-8" : "application/json";
    return new Response(html ? toPage(document) : JSON.stringify(document), { headers });
  }

  app.get("/hello", (c) => c.json(HELLO));
  for (const name of collections(workload)) {
    app.get(
      `/${name}/:id`,
      workload === 4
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
  return createAdaptorServer(app);
}
