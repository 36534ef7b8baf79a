import { addressOf, base, goTo, traceInAddress } from "./address.js";
import { Chart } from "./chart.js";
import { byId, element } from "./dom.js";
import { follow } from "./feed.js";
import { RequestList } from "./list.js";
import {
  answerOf,
  clearPanels,
  showDecision,
  showImagined,
  showMessages,
  showUnvisited,
  toFillIn,
} from "./panels.js";
import { WhatIf } from "./what-if/panel.js";

/** @type {(import("../../record.js").TraceRecord & { curl: string }) | undefined} */
let trace;
let position = 0;
/** The path that What if has lit in place of the real one. @type {import("../../../machine/replay.js").Replay | undefined} */
let imagined;

const list = new RequestList(Number(document.body.dataset.capacity), (id) => {
  goTo(id);
  showAddress();
});

const chart = new Chart(
  (id, about) => {
    if (imagined !== undefined) {
      chart.mark(id, false);
      return showImagined(imagined, id, about);
    }
    const index = trace?.decisions.findIndex((decision) => decision.id === id) ?? -1;
    if (index !== -1) return step(index, false);
    chart.mark(id, false);
    if (trace !== undefined) showUnvisited(about);
  },
  (id) => {
    if (imagined !== undefined) return undefined;
    const decision = trace?.decisions.find((candidate) => candidate.id === id);
    const calls = decision?.calls.map(({ name, result }) => `${name}: ${result.slice(0, 80)}`) ?? [];
    return decision && [`${id} ${decision.question} ${answerOf(decision)}`, ...calls].join("\n");
  },
);

const whatIf = new WhatIf((replay) => {
  if (replay === undefined) return showRealPath();
  imagined = replay;
  chart.light(replay.decisions, replay.status, false);
  chart.mark(replay.decisions.at(-1)?.id, true);
});

/** Shows what the URL names: its filter, and its trace or none. */
async function showAddress() {
  const id = traceInAddress();
  list.show(id);
  if (id === undefined) return showNoTrace("Choose a request to see its way through the chart.");
  // Until the answer comes, nothing may act on the request that was open before.
  byId("actions").hidden = true;
  const options = { headers: { accept: "application/json" } };
  const response = await fetch(`${base}/traces/${id}`, options).catch(() => undefined);
  const loaded = response?.ok ? await response.json().catch(() => undefined) : undefined;
  if (traceInAddress() !== id) return;
  if (loaded !== undefined) return showTrace(loaded);
  const reason =
    response?.status === 404
      ? "That trace is gone: only the latest are kept, and a restart forgets them. "
      : "The trace could not be loaded. ";
  showNoTrace(reason, linkToList());
}

function linkToList() {
  const link = element("a", "", "Back to the list");
  link.setAttribute("href", addressOf(undefined));
  return link;
}

/** @param {...(string | Node)} message */
function showNoTrace(...message) {
  trace = imagined = undefined;
  whatIf.startFrom(undefined);
  clearPanels();
  chart.clear();
  byId("headline").replaceChildren(...message);
  byId("actions").hidden = true;
}

/** @param {NonNullable<typeof trace>} loaded */
function showTrace(loaded) {
  trace = loaded;
  byId("actions").hidden = false;
  byId("copy").textContent = "Copy as curl";
  showMessages(loaded);
  showRealPath();
  whatIf.startFrom(loaded);
}

/** Lights the path that the request took, and opens on the node of its cause, or else on its last node. */
function showRealPath() {
  imagined = undefined;
  if (trace === undefined) return;
  const { decisions, response, thrown, cause } = trace;
  chart.light(decisions, response.status, thrown !== null);
  const index = decisions.findIndex(({ id }) => id === cause?.node);
  step(index === -1 ? decisions.length - 1 : index, true);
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
  if (trace === undefined) return;
  const { curl } = trace;
  const missing = toFillIn(trace);
  byId("to-fill-in").textContent = `Before you run it, ${missing.join(", and ")}.`;
  byId("to-fill-in").hidden = missing.length === 0;
  try {
    await navigator.clipboard.writeText(curl);
    byId("copy").textContent = "Copied";
  } catch {
    // There is no clipboard over plain HTTP from another machine.
    prompt("Copy this command:", curl.replaceAll("\\\n ", ""));
  }
};

addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.defaultPrevented || event.altKey || event.metaKey || event.ctrlKey) return;
  // A field and a panel have their own use for these keys.
  if (!(target instanceof Element) || target.closest("input, select, .panels section")) return;
  const [back, on] = [position - 1, position + 1];
  const index = { ArrowLeft: back, ArrowUp: back, ArrowRight: on, ArrowDown: on, Home: 0, End: Infinity }[
    key
  ];
  if (index === undefined) return;
  event.preventDefault();
  step(index, true);
});
addEventListener("popstate", showAddress);
showAddress();
follow(list);
