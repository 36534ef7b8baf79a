/** @param {string} id @returns {HTMLElement} */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * The only way in which captured text enters the page: as text nodes, never as markup.
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 * @returns {HTMLElement}
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className !== "") made.className = className;
  made.append(...children);
  return made;
}

/** @param {number} status @returns {HTMLElement} */
export function statusBadge(status) {
  return element("span", `badge class-${Math.floor(status / 100)}`, String(status));
}

/** @param {number | null} milliseconds @returns {string} */
export function duration(milliseconds) {
  return milliseconds === null ? "pending" : `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}
