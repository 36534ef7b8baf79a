import { byId, duration, element, statusBadge } from "./dom.js";

/** @typedef {import("../app.js").Summary} Summary */

/** The live list of requests, newest first. */
export class RequestList {
  #list = byId("requests");
  #search = /** @type {HTMLInputElement} */ (byId("search"));
  #status = /** @type {HTMLSelectElement} */ (byId("status"));
  /** @type {Map<string, { summary: Summary, row: HTMLElement }>} */
  #rows = new Map();
  /** @type {string | undefined} */
  #selected;
  /** The exit that the view of resources has linked to, if any. */
  #exit = new URLSearchParams(location.search);

  /** @param {string} base @param {number} capacity @param {(id: string) => void} onChoose */
  constructor(base, capacity, onChoose) {
    if (this.#exit.has("node")) {
      const [method, route, status, node] = ["method", "route", "status", "node"].map(
        (name) => this.#exit.get(name) ?? "",
      );
      byId("exit").hidden = false;
      byId("exit").firstElementChild?.append(
        `${method} ${route}: ${status} at ${node}, as far as their traces are kept.`,
      );
    }
    const arrivals = new EventSource(`${base}/events`);
    arrivals.onopen = () => {
      // The server sends all that it has, which after a restart may be something else.
      this.#rows.clear();
      this.#list.replaceChildren();
      byId("connection").textContent = "live";
      this.#filter();
    };
    arrivals.onerror = () => {
      byId("connection").textContent = "offline";
    };
    arrivals.onmessage = ({ data }) => {
      const summary = /** @type {Summary} */ (JSON.parse(data));
      this.#add(summary, `${base}/traces/${summary.id}`, () => onChoose(summary.id));
      for (const [id, { row }] of [...this.#rows].slice(0, -capacity)) {
        row.remove();
        this.#rows.delete(id);
      }
      this.#filter();
    };
    for (const control of [this.#search, this.#status])
      control.addEventListener("input", () => this.#filter());
  }

  /** @param {string | undefined} id */
  select(id) {
    this.#selected = id;
    for (const [other, { row }] of this.#rows) row.ariaCurrent = other === id ? "true" : null;
  }

  /** @param {Summary} summary @param {string} href @param {() => void} choose */
  #add(summary, href, choose) {
    const { id, method, url, status, decidedAt, time } = summary;
    const facts = `${decidedAt ?? "no node"} · ${duration(summary.duration)} · ${new Date(time).toLocaleTimeString()}`;
    const link = element(
      "a",
      "",
      statusBadge(status),
      element("span", "target", element("b", "", method), ` ${url}`),
      element("small", "", facts),
    );
    link.setAttribute("href", href);
    link.title = url;
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      choose();
    });
    const row = element("li", "", link);
    if (id === this.#selected) row.ariaCurrent = "true";
    this.#rows.set(id, { summary, row });
    this.#list.prepend(row);
  }

  /** @param {Summary} summary */
  #leftByExit({ method, route, status, decidedAt }) {
    const facts = { method: method === "HEAD" ? "GET" : method, route, status, node: decidedAt };
    return Object.entries(facts).every(
      ([name, value]) => (this.#exit.get(name) ?? `${value}`) === `${value}`,
    );
  }

  #filter() {
    const words = this.#search.value.toLowerCase().split(/\s+/);
    for (const { summary, row } of this.#rows.values()) {
      const text = `${summary.status} ${summary.method} ${summary.url} ${summary.decidedAt}`.toLowerCase();
      row.hidden =
        !this.#leftByExit(summary) ||
        !String(summary.status).startsWith(this.#status.value) ||
        !words.every((word) => text.includes(word));
    }
    byId("empty").hidden = this.#rows.size > 0;
  }
}
