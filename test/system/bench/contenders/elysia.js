import { createRequire } from "node:module";
import { find, findLater, log, NOT_FOUND, ORIGIN, save, TOKEN, tagOf, toPage, wantsHtml } from "../data.js";

const { Elysia } = await import(createRequire(new URL("../../runtimes/", import.meta.url)).resolve("elysia"));

export async function start({ workload }) {
  const app = new Elysia();
  if (workload === 10) {
    app.onBeforeHandle(({ request: { headers }, set, status }) => {
      if (headers.get("origin") === ORIGIN) set.headers["access-control-allow-origin"] = ORIGIN;
      if (headers.get("authorization") !== `Bearer ${TOKEN}`) return status(401);
    });
    app.onAfterHandle(({ request, path, set }) => log(request.method, path, set.status));
  }

  function get({ headers }, document) {
    if (document === undefined) return Response.json(NOT_FOUND, { status: 404 });
    const html = wantsHtml(headers.get("accept"));
    const fields = { vary: workload === 10 ? "Origin, Accept" : "Accept", etag: tagOf(document, html) };
    if (headers.get("if-none-match") === fields.etag)
      return new Response(null, { status: 304, headers: fields });
    fields["content-type"] = html ? "text/html; charset=utf-8" : "application/json";
    return new Response(html ? toPage(document) : JSON.stringify(document), { headers: fields });
  }

  app.get(
    "/documents/:id",
    workload === 10
      ? async ({ request, params }) => get(request, await findLater(params.id))
      : ({ request, params }) => get(request, find(params.id)),
  );
  app.put("/documents/:id", ({ request, params, body }) => {
    const isCurrent = request.headers.get("if-match") === tagOf(find(params.id));
    if (isCurrent) save(body);
    return new Response(null, { status: isCurrent ? 204 : 412 });
  });
  return app.listen({ port: 0, hostname: "127.0.0.1" }).server;
}
