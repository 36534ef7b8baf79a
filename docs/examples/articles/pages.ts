import { type Html, html } from "webmachine-ts";
import type { Row } from "./store.js";

function page(title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>${title}</title>
<body style="font: 1.05rem/1.6 system-ui, sans-serif; max-width: 42rem; margin: 3rem auto; padding: 0 1rem">
<nav><a href="/">Home</a> · <a href="/articles">Articles</a></nav>
<h1>${title}</h1>
${content}
`;
}

export function homePage(debuggerPath: string | undefined): Html {
  return page(
    "The articles example",
    html`<p>Every status code here comes out of the decision graph. A browser gets pages, and curl gets JSON from the same URLs.</p>
<ul>
<li><a href="/articles">All articles</a>, or <a href="/articles?limit=2">two at a time</a>
<li><a href="/articles/1">One article</a>: reload it for a 304, or open it in two tabs and edit it in one
<li><a href="/articles/1.json">The same as JSON</a>
<li><a href="/articles/999">One that does not exist</a>
<li><a href="/docs">The API's documentation</a>, where you can try requests
${debuggerPath && html`<li><a href="${debuggerPath}">The debugger</a> draws each of these requests on the chart`}
</ul>`,
  );
}

export function listPage(links: { title: string; url: string }[], next: string | null): Html {
  const items = links.map(({ title, url }) => html`<li><a href="${url}">${title}</a>`);
  return page(
    "Articles",
    html`<ul>${items}</ul>${next && html`<p><a rel="next" href="${next}">Next page</a></p>`}`,
  );
}

export function articlePage({ id, title, body, tags, author, updated }: Row): Html {
  return page(
    title,
    html`<p id="text" style="white-space: pre-wrap">${body}</p>
<p><small id="byline">By ${author} · Changed ${updated.toUTCString()}${tags.map((tag) => html` · ${tag}`)}</small></p>
<form action="/articles/${id}" hidden>
<style>label > * { display: block; width: 100%; box-sizing: border-box; font: inherit; margin-bottom: 0.5rem }</style>
<hr>
<label>Title <input name="headline" required maxlength="200"></label>
<label>Text <textarea name="body" rows="3"></textarea></label>
<label>The author's token <input name="token" type="password" required placeholder="secret, unless you have set TOKEN"></label>
<button style="font: inherit">Save</button>
</form>
<style>
[role=status]:not(:empty) { position: fixed; inset: auto 0 0; margin: 0; padding: 0.5rem 1rem; text-align: center; background: Canvas; border-top: 1px solid }
body { padding-bottom: 5rem !important }
</style>
<p role="status"></p>
<script type="module" src="/editor.js"></script>`,
  );
}
