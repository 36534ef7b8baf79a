import { byId } from "./dom.js";

/** @typedef {{ x: number, y: number, width: number, height: number }} Area */

/** Pixels on the screen per unit of the chart. */
const SCALE = { least: 0.12, readable: 1, most: 3 };

/** Pixels that an arrow key pans by. @type {Record<string, [number, number] | undefined>} */
const PANS = { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] };

/** Zooms and pans a chart by its view box: with the pointer, the buttons and the keys. */
export class Camera {
  #svg;
  #whole;
  #centre = { x: 0, y: 0 };
  #scale = 1;

  /** @param {HTMLElement} canvas */
  constructor(canvas) {
    const svg = /** @type {SVGSVGElement} */ (canvas.querySelector("svg"));
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.#svg = svg;
    this.#whole = { x, y, width, height };
    this.fit([]);
    new ResizeObserver(() => this.#apply()).observe(canvas);
    byId("zoom-in").onclick = () => this.zoom(1.4);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.4);
    byId("fit-all").onclick = () => this.fit([]);

    svg.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const frame = svg.getBoundingClientRect();
        this.zoom(
          Math.exp(-event.deltaY / 400),
          event.clientX - frame.x - frame.width / 2,
          event.clientY - frame.y - frame.height / 2,
        );
      },
      { passive: false },
    );
    svg.addEventListener("pointermove", (event) => {
      if (event.buttons === 1) this.#pan(-event.movementX, -event.movementY);
    });
  }

  /** @param {KeyboardEvent} event @param {boolean} pans Whether the arrow keys pan. */
  handleKey(event, pans) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pan = pans ? PANS[event.key] : undefined;
    if (pan !== undefined) this.#pan(...pan);
    else if (event.key === "+" || event.key === "=") this.zoom(1.4);
    else if (event.key === "-") this.zoom(1 / 1.4);
    else if (event.key === "0") this.fit([]);
    else return;
    event.preventDefault();
  }

  /** Shows the whole chart if it can then be read, and else its top left corner at a size that can. */
  showStart() {
    this.fit([]);
    if (this.#scale >= SCALE.readable) return;
    const { width, height } = this.#svg.getBoundingClientRect();
    this.#scale = SCALE.readable;
    this.#centre = { x: width / this.#scale / 2, y: height / this.#scale / 2 };
    this.#apply();
  }

  /** Zooms about a point, given in pixels from the middle. @param {number} factor */
  zoom(factor, x = 0, y = 0) {
    const scale = Math.min(SCALE.most, Math.max(SCALE.least, this.#scale * factor));
    this.#centre.x += x / this.#scale - x / scale;
    this.#centre.y += y / this.#scale - y / scale;
    this.#scale = scale;
    this.#apply();
  }

  /** Shows all of these areas, or with none the whole chart. @param {Area[]} areas */
  fit(areas) {
    const shown = areas.length > 0 ? areas : [this.#whole];
    const [left, top] = [Math.min(...shown.map(({ x }) => x)), Math.min(...shown.map(({ y }) => y))];
    const right = Math.max(...shown.map(({ x, width }) => x + width));
    const bottom = Math.max(...shown.map(({ y, height }) => y + height));
    const { width, height } = this.#svg.getBoundingClientRect();
    this.#centre = { x: (left + right) / 2, y: (top + bottom) / 2 };
    this.#scale = Math.min(1.2, width / (right - left + 60), height / (bottom - top + 60));
    this.#apply();
  }

  /** Moves close enough to read an area. @param {Area} area */
  focus({ x, y, width, height }) {
    this.#centre = { x: x + width / 2, y: y + height / 2 };
    this.#scale = Math.max(this.#scale, SCALE.readable);
    this.#apply();
  }

  /** @param {number} x @param {number} y In pixels. */
  #pan(x, y) {
    this.#centre.x += x / this.#scale;
    this.#centre.y += y / this.#scale;
    this.#apply();
  }

  #apply() {
    const frame = this.#svg.getBoundingClientRect();
    if (frame.width === 0 || !(this.#scale > 0)) return;
    const [width, height] = [frame.width / this.#scale, frame.height / this.#scale];
    this.#svg.setAttribute(
      "viewBox",
      `${this.#centre.x - width / 2} ${this.#centre.y - height / 2} ${width} ${height}`,
    );
  }
}
