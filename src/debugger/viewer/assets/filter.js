import { setFilter } from "./address.js";
import { byId } from "./dom.js";

/** @import { Summary } from "../app.js" */

/** What the view of resources puts in the URL, to name one exit. */
const OF_AN_EXIT = ["method", "route", "status", "node"];

/** Which requests the list shows. The URL is the only place where that is kept. */
export class Filter {
  #search = /** @type {HTMLInputElement} */ (byId("search"));
  #status = /** @type {HTMLSelectElement} */ (byId("status"));
  #params = new URLSearchParams();

  /** @param {() => void} onChange */
  constructor(onChange) {
    const change = () => {
      setFilter({ q: this.#search.value, show: this.#status.value });
      this.read();
      onChange();
    };
    for (const control of [this.#search, this.#status]) control.addEventListener("input", change);
    byId("failures").onclick = () => {
      this.#status.value = this.#status.value === "failed" ? "" : "failed";
      change();
    };
  }

  /** Sets the controls from the URL. */
  read() {
    const params = new URLSearchParams(location.search);
    this.#params = params;
    this.#search.value = params.get("q") ?? "";
    this.#status.value = params.get("show") ?? "";
    byId("failures").ariaPressed = `${this.#status.value === "failed"}`;
    const [method, route, status, node] = OF_AN_EXIT.map((name) => params.get(name) ?? "");
    byId("exit").hidden = !params.has("node");
    byId("exit").firstElementChild?.replaceChildren(
      `${method} ${route}: ${status} at ${node}, as far as their traces are kept.`,
    );
  }

  /** @param {Summary} summary */
  admits({ method, url, route, status, decidedAt, cause }) {
    const exit = [method === "HEAD" ? "GET" : method, route, status, decidedAt].map(String);
    const text = `${status} ${method} ${url} ${decidedAt} ${cause ?? ""}`.toLowerCase();
    const shown = this.#status.value;
    return (
      OF_AN_EXIT.every((name, index) => (this.#params.get(name) ?? exit[index]) === exit[index]) &&
      (shown === "failed" ? status >= 400 : String(status).startsWith(shown)) &&
      this.#search.value
        .toLowerCase()
        .split(/\s+/)
        .every((word) => text.includes(word))
    );
  }

  /** What a request must be to be shown, in words. */
  describe() {
    const text = this.#search.value.trim();
    return [
      this.#status.value && `status ${this.#status.selectedOptions[0]?.text}`,
      text && `“${text}”`,
      this.#params.has("node") && "the exit above",
    ]
      .filter(Boolean)
      .join(", ");
  }
}
