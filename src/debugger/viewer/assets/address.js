/** The page's URL holds the open request and the filter, so that Back, Forward and a reload restore both. */

export const base = document.body.dataset.base ?? "";

/** @returns {string | undefined} */
export function traceInAddress() {
  return /\/traces\/([^/]+)$/.exec(location.pathname)?.[1];
}

/** The URL of a trace, or of the list alone, with the present filter. @param {string | undefined} id */
export function addressOf(id) {
  return (id === undefined ? base : `${base}/traces/${id}`) + location.search;
}

/** @param {string | undefined} id */
export function goTo(id) {
  if (id !== traceInAddress()) history.pushState(null, "", addressOf(id));
}

/** Changes the filter in place, so that typing adds nothing to the history. @param {Record<string, string>} filter */
export function setFilter(filter) {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(filter)) {
    if (value === "") url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  history.replaceState(null, "", url);
}
