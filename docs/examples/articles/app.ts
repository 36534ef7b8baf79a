import { Dispatcher } from "webmachine-ts";
import { attachDocs } from "webmachine-ts/openapi";
import type { Args } from "./api.js";
import { Article } from "./article.js";
import { Articles } from "./articles.js";
import type { Database } from "./database.js";
import { keysIn } from "./keys.js";
import { homePage } from "./pages.js";
import { migrated } from "./schema.js";

export function createApp(connection: Database, tokens: Args["tokens"], debuggerPath?: string): Dispatcher {
  const database = migrated(connection);
  const args = { database, tokens };
  const app = new Dispatcher({ timeout: 30_000, idempotency: { store: keysIn(database) } })
    .route("/", { toJson: () => ({ articles: "/articles" }), toHtml: () => homePage(debuggerPath) })
    .route("/articles", Articles, { args })
    .route("/articles/:id", Article, { args, formats: ["json", "html"] });
  attachDocs(app, { info: { title: "Articles", version: "1" }, types: ["application/json"] });
  return app;
}
