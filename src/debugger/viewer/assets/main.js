import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import { RequestList } from "./list.js";
import { answerOf, showDecision, showMessages, showUnvisited } from "./panels.js";

const { base = "", capacity } = document.body.dataset;

/** @type {(import("../../record.js").TraceRecord & { curl: string }) | undefined} */
let trace;
let position = 0;

const list = new RequestList(base, Number(capacity), (id) => {
  history.pushState(null, "", `${base}/traces/${id}`);
  openTrace();
});

const chart = new Chart(
  (id, about) => {
    const index = trace?.decisions.findIndex((decision) => decision.id === id) ?? -1;
    if (index !== -1) return step(index, false);
    chart.mark(id, false);
    showUnvisited(about);
  },
  (id) => {
    const decision = trace?.decisions.find((candidate) => candidate.id === id);
    const calls = decision?.calls.map(({ name, result }) => `${name}: ${result.slice(0, 80)}`) ?? [];
    return decision && [`${id} ${decision.question} ${answerOf(decision)}`, ...calls].join("\n");
  },
);

/** Shows the trace that the address names. */
async function openTrace() {
  const { pathname } = location;
  const id = /\/traces\/([\w-]+)$/.exec(pathname)?.[1];
  list.select(id);
  if (id === undefined) return;
  const response = await fetch(pathname, { headers: { accept: "application/json" } }).catch(() => undefined);
  const loaded = response?.ok ? await response.json() : undefined;
  if (location.pathname !== pathname) return;
  if (loaded === undefined) {
    byId("headline").textContent =
      response?.status === 404 ? "That trace is no longer kept." : "The trace could not be loaded.";
    return;
  }
  trace = loaded;
  byId("copy").hidden = false;
  byId("copy").textContent = "Copy as curl";
  showMessages(loaded);
  chart.light(loaded);
  step(Number.POSITIVE_INFINITY, false);
}

/** @param {number} index @param {boolean} follow Whether the chart moves to the node. */
function step(index, follow) {
  if (trace === undefined) return;
  position = Math.max(0, Math.min(index, trace.decisions.length - 1));
  showDecision(trace, position);
  chart.mark(trace.decisions[position]?.id, follow);
}

byId("previous").onclick = () => step(position - 1, true);
byId("next").onclick = () => step(position + 1, true);
byId("copy").onclick = async () => {
  try {
    await navigator.clipboard.writeText(trace?.curl ?? "");
    byId("copy").textContent = "Copied";
  } catch {
    // There is no clipboard over plain HTTP from another machine.
    prompt("Copy this command:", trace?.curl.replaceAll("\\\n ", ""));
  }
};

addEventListener("keydown", (event) => {
  if (
    event.target instanceof HTMLInputElement ||
    event.target instanceof HTMLSelectElement ||
    event.altKey ||
    event.metaKey
  )
    return;
  const [back, on] = [position - 1, position + 1];
  const index = {
    ArrowLeft: back,
    ArrowUp: back,
    ArrowRight: on,
    ArrowDown: on,
    Home: 0,
    End: Number.POSITIVE_INFINITY,
  }[event.key];
  if (index === undefined) return;
  event.preventDefault();
  step(index, true);
});
addEventListener("popstate", openTrace);
openTrace();
