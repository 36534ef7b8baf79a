import { Marked } from "marked";
import sanitize from "sanitize-html";
import { type Html, html } from "webmachine-ts";

/** HTML that an author has typed is shown as text. */
const markdown = new Marked({ renderer: { html: ({ text }) => String(html`${text}`) } });

/** What Markdown itself can make: the sanitizer's defaults lack images, ~~old~~, task lists and a list's start. */
const ALLOWED: sanitize.IOptions = {
  allowedTags: [...sanitize.defaults.allowedTags, "img", "del", "input"],
  allowedAttributes: {
    a: ["href", "title"],
    img: ["src", "alt", "title"],
    input: ["type", "checked", "disabled"],
    ol: ["start"],
    th: ["align"],
    td: ["align"],
  },
  transformTags: { input: sanitize.simpleTransform("input", { type: "checkbox", disabled: "" }) },
  disallowedTagsMode: "escape",
};

/** A link may lead to `javascript:`, so the markup is sanitized after it is rendered. */
export function renderMarkdown(text: string): Html {
  return html.raw(sanitize(markdown.parse(text, { async: false }), ALLOWED));
}
