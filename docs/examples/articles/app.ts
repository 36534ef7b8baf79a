import { type ChangeBus, Dispatcher, defineResource } from "webmachine-ts";
import { file } from "webmachine-ts/node";
import { attachDocs } from "webmachine-ts/openapi";
import type { Args } from "./api.js";
import { Article } from "./article.js";
import { Articles } from "./articles.js";
import type { Database } from "./database.js";
import { keysIn } from "./keys.js";
import { homePage } from "./pages.js";
import { migrated } from "./schema.js";

class EditorScript extends defineResource({ hidden: true }) {
  override contentTypesProvided() {
    return { "text/javascript": () => file(new URL("editor.js", import.meta.url)) };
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
