import { Dispatcher } from "webmachine-ts";
import { Article } from "./article.js";
import { Articles } from "./articles.js";
import type { Args } from "./base.js";
import { homePage } from "./pages.js";

export function createApp(args: Args, debuggerPath?: string): Dispatcher {
  return new Dispatcher({ timeout: 30_000 })
    .route("/", { toJson: () => ({ articles: "/articles" }), toHtml: () => homePage(debuggerPath) })
    .route("/articles", Articles, { args })
    .route("/articles/:id([1-9]\\d{0,8})", Article, { args, formats: ["json", "html"] });
}
