/** Markup that is safe to put in a page as it is. {@link html} makes it. */
export class Html {
  readonly #markup: string;

  /** @internal */
  constructor(markup: string) {
    this.#markup = markup;
  }

  /** The markup. */
  toString(): string {
    return this.#markup;
  }

  /** The markup, so that a fragment can be part of a JSON document. */
  toJSON(): string {
    return this.#markup;
  }
}

/**
 * A template tag that escapes what it interpolates, for element content and quoted attributes. Nested `html`
 * results and arrays of them stay markup; `null`, `undefined` and `false` give nothing.
 *
 * @example
 * const items = ["Tea", "<b>Milk</b>"].map((name) => html`<li>${name}</li>`);
 * const list = html`<ul>${items}</ul>`;
 */
export function html(strings: TemplateStringsArray, ...values: readonly unknown[]): Html {
  if (!Array.isArray(strings)) throw new TypeError("html is a template tag: write html`…`, not html(…).");
  // A part with an escape that JavaScript does not know, such as CSS's \201C, exists only raw.
  let markup = strings[0] ?? strings.raw[0] ?? "";
  for (let index = 0; index < values.length; index++)
    markup += toMarkup(values[index]) + (strings[index + 1] ?? strings.raw[index + 1]);
  return new Html(markup);
}

/**
 * Marks text as markup, so that `html` does not escape it. This is for what a template engine or a Markdown renderer
 * has made. If any of it came from a user, sanitize it first: a script in it would run in your page.
 *
 * @example
 * const page = html`<main>${html.raw("<p>Made by a template engine.</p>")}</main>`;
 */
html.raw = (markup: string): Html => {
  if (typeof markup !== "string")
    throw new TypeError("html.raw() takes a string. It is no template tag, since it escapes nothing.");
  return new Html(markup);
};

function toMarkup(value: unknown): string {
  if (value instanceof Html) return value.toString();
  if (Array.isArray(value)) return value.map(toMarkup).join("");
  if (value === undefined || value === null || value === false) return "";
  return String(value).replace(/[&<>"']/g, (character) => ENTITIES[character] ?? character);
}

const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};
