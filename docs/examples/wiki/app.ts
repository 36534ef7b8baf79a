import { csrf, Dispatcher, securityHeaders } from "webmachine-ts";
import { Editor, NewPage } from "./editor.js";
import { List } from "./list.js";
import { Page } from "./page.js";
import { Store } from "./store.js";
import { errorView } from "./views.js";

/** The site has no script, so it lets none run. That is a second defence, behind escaping and sanitizing. */
const POLICY =
  "default-src 'none'; img-src *; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'self'";

export function createApp(): Dispatcher {
  const store = new Store();
  store.save("welcome", {
    title: "Welcome",
    text: "Edit this page in **two tabs**, and save both. The second tab shows the conflict, and loses nothing.",
  });
  const args = { store };
  return new Dispatcher({
    formMethods: true,
    errorPages: { "text/html": (problem, { request }) => errorView(problem, request.path) },
  })
    .use(securityHeaders({ "Content-Security-Policy": POLICY }))
    .use(csrf())
    .route("/", List, { args })
    .route("/new", NewPage, { args })
    .route("/pages/:slug", Page, { args, formats: ["json"] })
    .route("/pages/:slug/edit", Editor, { args });
}
