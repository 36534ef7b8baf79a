import { type ChangeBus, Dispatcher } from "webmachine-ts";
import { attachDocs } from "webmachine-ts/openapi";
import { bundled } from "../bundled.js";
import type { Args } from "./api.js";
import { Article } from "./article.js";
import { Articles } from "./articles.js";
import type { Database } from "./database.js";
import { keysIn } from "./keys.js";
import { homePage } from "./pages.js";
import { migrated } from "./schema.js";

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
    .route("/editor.js", bundled(new URL("editor.js", import.meta.url)));
  attachDocs(app, {
    info: { title: "Articles", version: "1" },
    types: ["application/json"],
  });
  return app;
}
