import { StaticFiles } from "../../adapters/node/static/static-files.js";
import { checkDispatcher, type Dispatcher, ENTRIES, toolDispatcher } from "../../dispatch/dispatcher.js";
import type { HttpRequest } from "../../message/request.js";
import { authorizing } from "../../middleware/authorize.js";
import type { MaybePromise } from "../../resource/resource.js";
import { checkOptions, FUNCTION, isPlainPath, type OptionRules } from "../../runtime/option-rules.js";
import { openapi } from "../document.js";
import { type OpenApiDocument, type OpenApiOptions, RULES, requireInfo } from "../options.js";
import { docsPage, findSwaggerUi, PAGE_POLICY, START_SCRIPT } from "./page.js";

/** Settings for {@link attachDocs}. */
export interface DocsOptions extends OpenApiOptions {
  /** Where the page is served. The default is `/docs`. The document is `openapi.json` beside it. */
  path?: string;
  /** Who may see them. Only `true` passes; a string is a 401's challenge. The default is anyone. */
  authorize?: (request: HttpRequest) => MaybePromise<boolean | string>;
}

const DOCS_RULES: OptionRules<DocsOptions> = {
  ...RULES,
  path: ['a path such as "/docs"', isPlainPath],
  authorize: FUNCTION,
};

/**
 * Serves the dispatcher's OpenAPI document at `/openapi.json`, and a page to try its requests at `/docs`.
 * Both run behind its middleware. The page needs the package `swagger-ui-dist`.
 *
 * @example
 * attachDocs(app, { info: { title: "Articles", version: "1" } });
 */
export function attachDocs(app: Dispatcher, options: DocsOptions): void {
  checkDispatcher(app, "attachDocs");
  requireInfo("attachDocs()", options);
  checkOptions("attachDocs()", options, DOCS_RULES);
  const { path = "/docs", authorize, ...described } = options;
  const folders = path.split("/").filter(Boolean);
  const name = folders.pop();
  const beside = folders.map((folder) => `/${folder}`).join("");
  // A server's URL is relative to the document's, so it holds under any prefix.
  const servers = described.servers ?? [
    { url: folders.map(() => "..").join("/") || ".", description: "This server" },
  ];
  const current = whileUnchanged(app, () => openapi(app, { ...described, servers }));
  const root = findSwaggerUi();

  const docs = toolDispatcher()
    .route(`${beside}/openapi.json`, {
      toJson: current,
      generateEtag() {
        return this.bodyEtag();
      },
      encodingsProvided: () => ["br", "gzip"],
      cacheControl: () => "private, no-cache",
    })
    .route(`${beside}/${name}`, {
      toHtml() {
        const up = this.request.path.endsWith("/") ? "../" : "./";
        this.response.headers.set("content-security-policy", PAGE_POLICY);
        return docsPage(options.info.title, `${up}openapi.json`, root && `${up}${name}/`);
      },
      cacheControl: () => "private, no-cache",
    });
  if (root !== undefined) {
    docs
      .route(`${beside}/${name}/start.js`, {
        contentTypesProvided: () => ({ "text/javascript": () => START_SCRIPT }),
      })
      .route(`${beside}/${name}/:path(swagger-ui\\.css|swagger-ui-bundle\\.js)`, StaticFiles, {
        args: { root, precompressed: false },
      });
  }
  if (authorize !== undefined)
    docs.use(authorizing(authorize, "The API's documentation is not open to you."));
  app.mount("/", docs);
}

/** Routes may be added after the docs are attached, and none is ever removed. */
function whileUnchanged(
  app: Dispatcher,
  write: () => Promise<OpenApiDocument>,
): () => Promise<OpenApiDocument> {
  let last: { readonly routes: number; readonly document: Promise<OpenApiDocument> } | undefined;
  return () => {
    const routes = app[ENTRIES].length;
    if (last?.routes !== routes) last = { routes, document: write() };
    return last.document;
  };
}
