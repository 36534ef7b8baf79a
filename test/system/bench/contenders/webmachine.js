import { cors, Dispatcher } from "webmachine-ts";
import { collections, HELLO, log, ORIGIN } from "../data.js";

export async function createApp({ workload, variants, root }) {
  const app = new Dispatcher(workload === 10 ? { timeout: 30_000 } : {}).route("/hello", {
    toJson: () => HELLO,
  });
  if (workload >= 13) {
    const { Cached, Uncached } = await import("./catalog.js");
    return app.route("/catalog", variants?.includes("uncached") ? Uncached : Cached);
  }
  if (workload === 10) {
    app.use(cors({ origin: ORIGIN })).use(async ({ request, response }, next) => {
      await next();
      log(request.method, request.path, response.status);
    });
  }
  // Each copy of the module gives a class with code of its own, as an application's classes have.
  const modules = await Promise.all(
    Array.from(
      { length: workload === 7 ? 50 : 1 },
      (_, copy) => import(workload > 10 ? "./declared.js" : `./document.js?${copy}`),
    ),
  );
  const kind = { 4: "AsyncDocument", 10: "GuardedDocument" }[workload] ?? "Document";
  for (const [index, name] of collections(workload).entries())
    app.route(`/${name}/:id`, modules[index % modules.length][kind]);
  if (workload === 8)
    app.route("/files/:path*", (await import("webmachine-ts/node")).StaticFiles, { args: { root } });
  return app;
}

export async function start(options) {
  const app = await createApp(options);
  const { variants, tls } = options;
  const batch = !variants.includes("unbatched");
  if (variants.includes("bun"))
    return { fetch: (await import("webmachine-ts/fetch")).toFetchHandler(app, { batch }) };
  const { serve, toNodeHandler } = await import("webmachine-ts/node");
  if (!variants.includes("handler")) return (await serve(app, { port: 0, batch, tls })).server;
  const handler = toNodeHandler(app);
  return (await import("node:http")).createServer((request, response) => handler(request, response));
}
