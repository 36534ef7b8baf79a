import { addressOf } from "./address.js";
import { byId, duration, element, statusBadge } from "./dom.js";
import { Filter } from "./filter.js";
import { asOneTabStop } from "./roving.js";

/** @import { Summary } from "../app.js" */

/** The list of requests, newest first. */
export class RequestList {
  #list = byId("requests");
  #filter = new Filter(() => this.#update());
  #updateTabStop = asOneTabStop(this.#list);
  /** Oldest first. @type {Map<string, { summary: Summary, row: HTMLElement, link: HTMLElement }>} */
  #rows = new Map();
  /** @type {string | undefined} */
  #selected;
  #capacity;
  #onChoose;

  /** @param {number} capacity @param {(id: string) => void} onChoose */
  constructor(capacity, onChoose) {
    this.#capacity = capacity;
    this.#onChoose = onChoose;
  }

  /** Takes the filter from the URL, and marks the open request. @param {string | undefined} id */
  show(id) {
    this.#selected = id;
    this.#filter.read();
    this.#update();
  }

  /** The rows that stay are left alone, so that none loses the focus. @param {Summary[]} newestFirst */
  replace(newestFirst) {
    const kept = new Set(newestFirst.map(({ id }) => id));
    for (const id of this.#rows.keys()) if (!kept.has(id)) this.#remove(id);
    for (const summary of newestFirst.toReversed()) this.#insert(summary);
    this.#update();
  }

  /** @param {Summary} summary */
  add(summary) {
    if (this.#rows.has(summary.id)) return;
    this.#insert(summary);
    for (const id of [...this.#rows.keys()].slice(0, -this.#capacity)) this.#remove(id);
    this.#update();
  }

  /** @param {string} id */
  #remove(id) {
    this.#rows.get(id)?.row.remove();
    this.#rows.delete(id);
  }

  /** @param {Summary} summary */
  #insert(summary) {
    const { id, method, url, status, decidedAt, cause, causeAt, time } = summary;
    if (this.#rows.has(id)) return;
    const facts = [
      cause,
      causeAt ?? decidedAt ?? "no node",
      duration(summary.duration),
      new Date(time).toLocaleTimeString(),
    ];
    const link = element(
      "a",
      "",
      statusBadge(status),
      element("span", "target", element("b", "", method), ` ${url}`),
      element("small", "", facts.filter(Boolean).join(" · ")),
    );
    link.title = `${url}\n${facts.filter(Boolean).join(" · ")}`;
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      this.#onChoose(id);
    });
    const row = element("li", "", link);
    this.#rows.set(id, { summary, row, link });
    this.#list.prepend(row);
  }

  #update() {
    for (const [id, { summary, row, link }] of this.#rows) {
      row.hidden = !this.#filter.admits(summary);
      row.ariaCurrent = id === this.#selected ? "true" : null;
      link.setAttribute("href", addressOf(id));
    }
    this.#updateTabStop();
    const count = this.#rows.size;
    const text =
      count === 0
        ? "No requests yet. Send one to the app, and it will appear here."
        : `No request matches the filter: ${this.#filter.describe()}. It hides ${count === 1 ? "the only one" : `all ${count}`}.`;
    const empty = byId("empty");
    empty.hidden = [...this.#rows.values()].some(({ row }) => !row.hidden);
    if (empty.textContent !== text) empty.textContent = text;
  }
}
