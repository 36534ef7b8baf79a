import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { type Html, html } from "../../http/html.js";

export const PAGE_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src *; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The folder of swagger-ui-dist: beside us, or, if we are part of a bundle, in the project that runs. */
export function findSwaggerUi(): string | undefined {
  for (const from of [() => import.meta.url, () => join(process.cwd(), "package.json")]) {
    try {
      return dirname(createRequire(from()).resolve("swagger-ui-dist/package.json"));
    } catch {}
  }
  return undefined;
}

/** Descriptions are CommonMark, which lets HTML through. Outside code, a `<` is made text. */
export const START_SCRIPT = `const asText = (source) => source.replace(/(\`+)[^]*?\\1|</g, (found) => (found === "<" ? "&lt;" : found));
const noMarkup = () => ({
  wrapComponents: {
    Markdown: (Original, { React }) => (props) =>
      React.createElement(Original, { ...props, source: typeof props.source === "string" ? asText(props.source) : props.source }),
  },
});
// A script cannot set the Cookie header, so the cookies that were typed in are set for that path, for that request.
let typed = [];
let setCookies = () => {};
const noteCookies = () => ({
  statePlugins: { spec: { wrapActions: { executeRequest: (execute) => (request) => {
    typed = Object.entries(request.parameters ?? {}).filter(([key, value]) => key.startsWith("cookie.") && (value ?? "") !== "");
    // So are those of the Authorize dialog.
    for (const { schema, value } of Object.values(ui.authSelectors.authorized().toJS()))
      if (schema?.in === "cookie" && value) typed.push(["cookie." + schema.name, value]);
    return execute(request);
  } } } },
});
// A session's cookie is copied from the browser's tools, where it is percent-encoded already.
const asCookie = (value) => encodeURIComponent(value).replace(/%25(?=[\\da-f]{2})/gi, "%");
const sendCookies = (request) => {
  const { origin, pathname } = new URL(request.url, location.href);
  const cookies = origin === location.origin ? typed : [];
  setCookies = (seconds) => {
    for (const [key, value] of cookies)
      document.cookie = \`\${key.slice("cookie.".length)}=\${asCookie(value)}; path=\${pathname}; max-age=\${seconds}; samesite=strict\${location.protocol === "https:" ? "; secure" : ""}\`;
  };
  setCookies(10);
  return request;
};
const removeCookies = (response) => {
  setCookies(0);
  return response;
};
const ui = SwaggerUIBundle({
  url: new URL(document.body.dataset.document, location.href).href,
  dom_id: "#api",
  deepLinking: true,
  validatorUrl: null,
  plugins: [noMarkup, noteCookies],
  requestInterceptor: sendCookies,
  responseInterceptor: removeCookies,
});
`;

/** Every link is relative, so that the page works under any prefix, even one that a proxy strips. */
export function docsPage(title: string, document: string, assets: string | undefined): Html {
  const content =
    assets === undefined
      ? html`<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 4rem auto; padding: 0 1rem">
<h1>${title}</h1>
<p>To try requests on this page, run <code>npm install swagger-ui-dist</code> and start the server again.</p>
<p>The <a href="${document}">OpenAPI document</a> works without it.</p>`
      : html`<link rel="stylesheet" href="${assets}swagger-ui.css">
<body style="margin: 0" data-document="${document}">
<div id="api"></div>
<script src="${assets}swagger-ui-bundle.js" charset="utf-8"></script>
<script src="${assets}start.js"></script>`;
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
${content}
`;
}
