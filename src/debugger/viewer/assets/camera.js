/** @typedef {{ x: number, y: number, width: number, height: number }} Area */

/** Pixels on the screen per unit of the chart. */
const SCALE = { least: 0.12, readable: 0.9, most: 3 };

/** Zooms and pans an SVG by its view box. */
export class Camera {
  #svg;
  #whole;
  #centre = { x: 0, y: 0 };
  #scale = 1;

  /** @param {SVGSVGElement} svg */
  constructor(svg) {
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.#svg = svg;
    this.#whole = { x, y, width, height };
    this.fit([]);
    new ResizeObserver(() => this.#apply()).observe(svg.parentElement ?? svg);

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
      if (event.buttons !== 1) return;
      this.#centre.x -= event.movementX / this.#scale;
      this.#centre.y -= event.movementY / this.#scale;
      this.#apply();
    });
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
