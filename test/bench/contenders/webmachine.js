import http from "node:http";
import { Dispatcher } from "webmachine-ts";
import { StaticFiles, serve, toNodeHandler } from "webmachine-ts/node";
import { collections, HELLO } from "../data.js";

export async function createApp({ workload, root }) {
  const app = new Dispatcher().route("/hello", { toJson: () => HELLO });
  // Each copy of the module gives a class with code of its own, as an application's classes have.
  const modules = await Promise.all(
    Array.from({ length: workload === 7 ? 50 : 1 }, (_, copy) => import(`./document.js?${copy}`)),
  );
  for (const [index, name] of collections(workload).entries()) {
    const { Document, AsyncDocument } = modules[index % modules.length];
    app.route(`/${name}/:id`, workload === 4 ? AsyncDocument : Document);
  }
  return workload === 8 ? app.route("/files/:path*", StaticFiles, { args: { root } }) : app;
}

export async function start(options) {
  const app = await createApp(options);
  return options.variant === "handler"
    ? http.createServer(toNodeHandler(app))
    : (await serve(app, { port: 0 })).server;
}
