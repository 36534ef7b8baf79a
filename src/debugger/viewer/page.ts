import { Html, html } from "../../http/html.js";
import { drawChart } from "../diagram/whole-chart.js";

/** The head of either view. */
export function frame(base: string, view: "requests" | "resources"): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>webmachine-ts debugger</title>
<link rel="icon" href="${base}/assets/icon.svg">
${["chart", "viewer", "panels", "resources"].map((name) => html`<link rel="stylesheet" href="${base}/assets/${name}.css">\n`)}
<script type="module" src="${base}/assets/${view === "requests" ? "main" : "resources"}.js"></script>`;
}

/** A chart that zooms and pans. It is one stop for the Tab key, so each of its buttons has a key of its own. */
export function canvas(chart: string, keys: string, more?: Html): Html {
  return html`<section id="canvas" aria-label="Chart" aria-describedby="keys" tabindex="0">
    ${new Html(chart)}
    <div class="tools">
      <button id="zoom-out" tabindex="-1" aria-label="Zoom out" title="Zoom out (−)">−</button><button id="zoom-in" tabindex="-1" aria-label="Zoom in" title="Zoom in (+)">+</button>${more}<button id="fit-all" tabindex="-1" title="Fit the whole chart to the window (0)">Fit chart</button>
    </div>
    <p id="keys">${keys}</p>
    <div id="tooltip" role="tooltip" hidden></div>
  </section>`;
}

/** The view of requests. It holds nothing that was captured: scripts fetch that, and set it as text. */
export function viewerPage(base: string, capacity: number): Html {
  const fitPath = html`<button id="fit" tabindex="-1" title="Fit the path to the window (P)">Fit path</button>`;
  return html`${frame(base, "requests")}
<body data-base="${base}" data-capacity="${capacity}">
<nav aria-label="Requests">
  <h1>Requests <a href="${base}/resources">Resources</a> <span id="connection" role="status">connecting</span></h1>
  <p id="exit" hidden><span></span> <a href="${base}">Show all</a></p>
  <div class="filters">
    <input id="search" type="search" placeholder="Method, URL or node" aria-label="Filter by text">
    <select id="status" aria-label="Filter by status">
      <option value="">Any status</option>${[2, 3, 4, 5].map((digit) => html`<option value="${digit}">${digit}xx</option>`)}<option value="failed">4xx and 5xx</option>
    </select>
    <button id="failures" aria-pressed="false" title="Show every 4xx and 5xx">Failures</button>
  </div>
  <ol id="requests"></ol>
  <p id="empty" role="status"></p>
</nav>
<main>
  <header>
    <div id="summary" role="status"><p id="headline"></p><p id="cause"></p></div>
    <div id="actions" hidden>
      <button id="what-if-toggle" aria-expanded="false" aria-controls="what-if">What if</button>
      <button id="copy">Copy as curl</button>
    </div>
    <p id="to-fill-in" class="note" role="status" hidden></p>
  </header>
  ${canvas(drawChart(), "Arrows step · Shift+arrows pan · + − zoom · P fits the path · 0 the chart", fitPath)}
  <div class="panels">
    <section aria-label="Decision" tabindex="0">
      <h2>Decision <span class="steps"><button id="previous" tabindex="-1" aria-label="Previous decision" title="Left arrow">←</button><span id="step"></span><button id="next" tabindex="-1" aria-label="Next decision" title="Right arrow">→</button></span></h2>
      <div id="decision" aria-live="polite"></div>
    </section>
    <section class="message" aria-label="Request" tabindex="0"><h2>Request</h2><div id="request"></div></section>
    <section class="message" aria-label="Response" tabindex="0"><h2>Response</h2><div id="response"></div></section>
    <section id="what-if" aria-label="What if" hidden>
      <div class="result"><p id="what-if-result" role="status"></p><button id="what-if-reset">Reset</button></div>
      <div id="what-if-form">
        <table id="what-if-headers"></table>
        <table id="what-if-facts"></table>
        <details><summary>Callbacks that have their default</summary><table id="what-if-defaults"></table></details>
        <p class="note">Nothing is sent to the application, so a callback keeps its answer even if it reads a header that you change. A value is JSON or plain text, and an empty one is left out. Escape closes this panel.</p>
      </div>
    </section>
  </div>
</main>
`;
}
