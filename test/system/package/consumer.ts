// A user's program. The package test compiles it against the installed declarations.
import { createServer } from "node:http";
import { cors, created, Dispatcher, defineResource, graph, html, Resource } from "webmachine-ts";
import { createClient, unwrap } from "webmachine-ts/client";
import { attachDebugger, renderDiagram } from "webmachine-ts/debugger";
import { toFetchHandler } from "webmachine-ts/fetch";
import { file, StaticFiles, serve, toNodeHandler } from "webmachine-ts/node";
import { attachDocs } from "webmachine-ts/openapi";
import { audit, coverage, inspect } from "webmachine-ts/testing";

declare module "webmachine-ts" {
  interface Locals {
    user?: string;
  }
}

class Note extends Resource<{ id: string }, { notes: Map<string, string> }> {
  override toHtml() {
    return html`${this.args.notes.get(this.params.id)} for ${this.locals.user?.toUpperCase()}`;
  }
  override async fromText() {
    this.args.notes.set(this.params.id, await this.request.text());
    return created(this.request.path);
  }
}

const args = { notes: new Map<string, string>() };
const app = new Dispatcher()
  .use(cors())
  .route("/notes/:id", Note, { args })
  .route("/files/:path*", StaticFiles, { args: { root: "." } })
  .route("/:name", {
    toText() {
      return file(this.params.name.toLowerCase());
    },
  });
// @ts-expect-error: the pattern lacks id
app.route("/notes/:name", Note, { args });
// @ts-expect-error: the route lacks args
app.route("/other/:id", Note);

class Counter extends defineResource({ GET: {}, POST: { created: true } }) {
  override load() {
    return { count: 1 };
  }
  override post() {
    return created(`/${this.state.count}`);
  }
}
attachDocs(app.route("/counter", Counter), { info: { title: "Notes", version: "1" } });
export const checked: number = coverage(app).missing.length + (await audit(app, [])).findings.length;

attachDebugger(app);
createServer(toNodeHandler(app));
export const response: Response = await toFetchHandler(app)(new Request("http://localhost/"));
export const picture: string = renderDiagram(await inspect(app)) + graph.B13?.question;
await (await serve(app)).close();

const routes = { "/notes/:id": Note };
const client = createClient<typeof routes>("http://localhost", {
  fetch: toFetchHandler(new Dispatcher().routeAll(routes, { args })),
});
export const page: Promise<string> = client.get("/notes/:id", { params: { id: 1 }, as: "text" }).then(unwrap);
