/** How far each key moves the focus in a list. @type {Record<string, number | undefined>} */
const MOVES = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 };

/**
 * Makes a list of links one stop for the Tab key, within which the arrow keys move. It gives a function that is to
 * be called whenever the links have changed.
 * @param {HTMLElement} list
 */
export function asOneTabStop(list) {
  const links = () => /** @type {HTMLElement[]} */ ([...list.querySelectorAll("li:not([hidden]) > a")]);
  const update = () => {
    const all = links();
    const stop =
      all.find((link) => link === document.activeElement) ??
      all.find((link) => link.parentElement?.ariaCurrent) ??
      all[0];
    for (const link of all) link.tabIndex = link === stop ? 0 : -1;
  };
  list.addEventListener("focusin", update);
  list.addEventListener("keydown", (event) => {
    const move = MOVES[event.key];
    if (move === undefined || event.altKey || event.metaKey) return;
    const all = links();
    const index = all.indexOf(/** @type {HTMLElement} */ (document.activeElement));
    const next = all[Math.max(0, Math.min(index + move, all.length - 1))];
    // Beyond the last link there may be more to read, to which the key then scrolls.
    if (next === undefined || next === document.activeElement) return event.stopPropagation();
    event.preventDefault();
    next.focus();
  });
  update();
  return update;
}
