import { Camera } from "./camera.js";
import { byId } from "./dom.js";

/** The chart, with one request's path lit on it. */
export class Chart {
  #svg = /** @type {SVGSVGElement} */ (byId("canvas").querySelector("svg"));
  #camera = new Camera(byId("canvas"));

  /**
   * @param {(id: string, about: string) => void} onChoose
   * @param {(id: string) => string | undefined} describe What happened at a node, if it is on the path.
   */
  constructor(onChoose, describe) {
    const tooltip = byId("tooltip");
    for (const node of this.#all(".node")) {
      const id = node.dataset.node ?? "";
      const title = node.querySelector("title");
      const about = title?.textContent ?? id;
      title?.remove();
      node.addEventListener("click", () => onChoose(id, about));
      node.addEventListener("pointerenter", () => {
        tooltip.textContent = describe(id) ?? about;
        tooltip.hidden = false;
      });
      node.addEventListener("pointerleave", () => {
        tooltip.hidden = true;
      });
    }
    byId("fit").onclick = () => this.#fitPath();
    byId("canvas").addEventListener("keydown", (event) => {
      if (event.key === "p" && !event.ctrlKey && !event.metaKey) this.#fitPath();
      this.#camera.handleKey(event, event.shiftKey);
    });
  }

  /** Shows the whole chart, with no path. */
  clear() {
    this.#unlight();
    this.#svg.classList.remove("traced");
    this.#camera.fit([]);
  }

  /**
   * @param {readonly { id: string, answer: boolean | null }[]} decisions
   * @param {number} status
   * @param {boolean} wasThrown
   */
  light(decisions, status, wasThrown) {
    this.#unlight();
    this.#svg.classList.add("traced");
    for (const [index, { id, answer }] of decisions.entries()) {
      const isLast = index === decisions.length - 1;
      const [edge] =
        answer === null ? [] : this.#all(`[data-edge="${CSS.escape(id)}-${answer ? "yes" : "no"}"]`);
      // A callback may have thrown on the way out, and then the edge was never finished.
      const shown = edge?.querySelector(".status")?.textContent;
      const arrived = !isLast || shown === String(status) || (shown === "same" && !wasThrown);
      if (arrived) this.#lightEdge(edge, decisions[index + 1]?.id);
      this.#node(id)?.classList.add(
        "lit",
        ...(isLast ? ["end"] : []),
        ...(isLast && wasThrown ? ["interrupted"] : []),
      );
    }
    if (decisions.length === 0) this.#camera.fit([]);
  }

  #unlight() {
    for (const part of this.#all(".lit, .current"))
      part.classList.remove("lit", "end", "interrupted", "current");
  }

  /** @param {string | undefined} id @param {boolean} follow Whether to move there. */
  mark(id, follow) {
    for (const node of this.#all(".current")) node.classList.remove("current");
    const node = this.#node(id ?? "");
    node?.classList.add("current");
    if (node !== undefined && follow) this.#camera.focus(node.getBBox());
  }

  /** Goes on through any node that was passed over. @param {SVGGElement | undefined} edge @param {string | undefined} next */
  #lightEdge(edge, next) {
    if (edge === undefined) return;
    edge.classList.add("lit");
    this.#svg.insertBefore(edge, this.#all(".node")[0] ?? null);
    const { optional = next } = edge.dataset;
    if (optional !== next) this.#lightEdge(this.#all(`[data-edge="${optional}-no"]`)[0], next);
  }

  #fitPath() {
    this.#camera.fit(this.#all(".lit").map((part) => part.getBBox()));
  }

  /** @param {string} id */
  #node(id) {
    return this.#all(".node").find((node) => node.dataset.node === id);
  }

  /** @param {string} selector @returns {SVGGElement[]} */
  #all(selector) {
    return /** @type {SVGGElement[]} */ ([...this.#svg.querySelectorAll(selector)]);
  }
}
