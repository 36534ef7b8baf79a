import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { type ChangeBus, Dispatcher, defineResource } from "webmachine-ts";
import { attachDocs } from "webmachine-ts/openapi";
import type { Args } from "./api.js";
import { Article } from "./article.js";
import { Articles } from "./articles.js";
import type { Database } from "./database.js";
import { keysIn } from "./keys.js";
import { homePage } from "./pages.js";
import { migrated } from "./schema.js";

let script: Promise<string> | undefined;

/** A real application would bundle its front end in a build step. This one does so at the first request. */
class EditorScript extends defineResource({ hidden: true }) {
  override contentTypesProvided() {
    const entryPoints = [fileURLToPath(new URL("editor.js", import.meta.url))];
    const bundle = async () => {
      const { outputFiles } = await build({ entryPoints, bundle: true, format: "esm", write: false });
      return outputFiles.map(({ text }) => text).join("");
    };
    return { "text/javascript": () => (script ??= bundle()) };
  }
}

export function createApp(
  connection: Database,
  tokens: Args["tokens"],
  debuggerPath?: string,
  changes?: ChangeBus,
): Dispatcher {
  const database = migrated(connection);
  const args = { database, tokens };
  const app = new Dispatcher({ timeout: 30_000, idempotency: { store: keysIn(database) }, changes })
    .route("/", { toJson: () => ({ articles: "/articles" }), toHtml: () => homePage(debuggerPath) })
    .route("/articles", Articles, { args })
    .route("/articles/:id", Article, { args, formats: ["json", "html"] })
    .route("/editor.js", EditorScript);
  attachDocs(app, {
    info: { title: "Articles", version: "1" },
    types: ["application/json"],
  });
  return app;
}
