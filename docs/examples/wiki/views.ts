import { type FieldError, formAction, type Html, html, type Problem } from "webmachine-ts";
import { renderMarkdown } from "./markdown.js";
import type { WikiPage } from "./store.js";

const pathOf = (slug: string): string => `/pages/${encodeURIComponent(slug)}`;

export function layout(title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title} · Wiki</title>
<style>
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 42rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere }
  nav, .row { display: flex; flex-wrap: wrap; gap: 0.75rem; align-items: center }
  nav { justify-content: space-between }
  input, textarea, button { font: inherit; padding: 0.3rem 0.6rem; box-sizing: border-box }
  .field { margin: 1rem 0 }
  .field > * { display: block; width: 100% }
  label { font-weight: 600 }
  pre { white-space: pre-wrap }
  img { max-width: 100% }
  .mistake { color: light-dark(#b3261e, #ffb4ab); margin: 0.2rem 0 }
  [aria-invalid="true"] { border: 2px solid light-dark(#b3261e, #ffb4ab) }
  [role="alert"] { border-left: 4px solid #c77700; background: #c7770020; padding: 0.1rem 1rem; margin: 1rem 0 }
</style>
<nav>
  <a href="/">All pages</a>
  <form action="/" class="row"><input type="search" name="q" aria-label="Search"><button>Search</button></form>
</nav>
<main>
<h1>${title}</h1>
${content}
</main>
`;
}

export function listView(pages: readonly WikiPage[], words: string): Html {
  const items = pages.map(({ slug, title }) => html`<li><a href="${pathOf(slug)}">${title}</a></li>`);
  return layout(
    words === "" ? "All pages" : `Pages with “${words}”`,
    html`${items.length === 0 ? html`<p>There are none.</p>` : html`<ul>${items}</ul>`}
<form action="/new" class="row">
  <label for="new">New page</label><input id="new" name="title" required><button>Create</button>
</form>`,
  );
}

export function pageView({ slug, title, text, version }: WikiPage, notice?: Html): Html {
  return layout(
    title,
    html`${notice && html`<div role="alert">${notice}</div>`}
<article>${renderMarkdown(text)}</article>
<form method="post" action="${formAction(pathOf(slug), { method: "DELETE", ifMatch: version })}" class="row">
  <a href="${pathOf(slug)}/edit">Edit</a><a href="${pathOf(slug)}.json">JSON</a><button>Delete</button>
</form>`,
  );
}

interface Editing {
  readonly slug: string;
  /** The page that a save would replace, if there is one. */
  readonly saved: WikiPage | undefined;
  /** The version that the text has started from, or `null` for a new page. */
  readonly base: string | null;
  /** What the fields show. */
  readonly values: { readonly title?: unknown; readonly text?: unknown };
  readonly errors?: readonly FieldError[] | undefined;
  readonly notice?: Html | undefined;
}

export function editorView({ slug, saved, base, values, errors = [], notice }: Editing): Html {
  const field = (name: string, label: string, control: (attributes: Html) => Html): Html => {
    const mistake = errors.find(({ path }) => path[0] === name)?.message;
    const state = mistake && html` aria-invalid="true" aria-describedby="${name}-mistake"`;
    return html`<div class="field">
  <label for="${name}">${label}</label>
  ${control(html`id="${name}" name="${name}"${state}`)}
  ${mistake && html`<p id="${name}-mistake" class="mistake">${mistake}</p>`}
</div>`;
  };
  const action = formAction(pathOf(slug), { method: "PUT", ifMatch: base });
  // A browser drops the first line break in a textarea, so there is one that it can drop.
  return layout(
    saved === undefined ? "New page" : `Edit ${saved.title}`,
    html`${notice && html`<div role="alert">${notice}</div>`}
<form method="post" action="${action}">
${field("title", "Title", (attributes) => html`<input ${attributes} value="${values.title}">`)}
${field("text", "Text, in Markdown", (attributes) => html`<textarea ${attributes} rows="10">\n${values.text}</textarea>`)}
<button>Save</button>
</form>`,
  );
}

export function conflictNotice(saved: WikiPage | undefined): Html {
  if (saved === undefined)
    return html`<p>Somebody has deleted this page since you opened it. Save again to bring it back.</p>`;
  return html`<p>Somebody has saved this page since you opened it, so your text has not been saved. This is theirs:</p>
<pre><b>${saved.title}</b>\n${saved.text}</pre>
<p>Yours is below. Take in what you want to keep of theirs, and save again.</p>`;
}

export function errorView({ status, title, detail }: Problem, path: string): Html {
  const isMissingPage = status === 404 && /^\/pages\/[^/.]+$/.test(path);
  return isMissingPage
    ? layout(
        "No such page",
        html`<p>There is no page at this address. <a href="${path}/edit">Write it</a>, or go back to <a href="/">all pages</a>.</p>`,
      )
    : layout(title, html`<p>${detail}</p><p><a href="/">Back to all pages</a></p>`);
}
