import { marked } from "marked";
import sanitize from "sanitize-html";
import { type Html, html } from "webmachine-ts";

/** Markdown may hold HTML and `javascript:` links, so it is sanitized after it is rendered. */
export function renderMarkdown(text: string): Html {
  const markup = marked.parse(text, { async: false });
  return html.raw(sanitize(markup, { disallowedTagsMode: "escape" }));
}
