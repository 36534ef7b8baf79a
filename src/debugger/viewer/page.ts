import { Html, html } from "../../http/html.js";
import { drawChart } from "../diagram/whole-chart.js";

/** The head of either view. */
export function frame(base: string, view: "requests" | "resources"): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>webmachine-ts debugger</title>
<link rel="icon" href="${base}/assets/icon.svg">
<link rel="stylesheet" href="${base}/assets/chart.css">
<link rel="stylesheet" href="${base}/assets/viewer.css">
<link rel="stylesheet" href="${base}/assets/resources.css">
${view === "requests" && html`<script type="module" src="${base}/assets/main.js"></script>`}`;
}

/** The view of requests. It holds nothing that was captured: scripts fetch that, and set it as text. */
export function viewerPage(base: string, capacity: number): Html {
  return html`${frame(base, "requests")}
<body data-base="${base}" data-capacity="${capacity}">
<nav aria-label="Requests">
  <h1>Requests <a href="${base}/resources">Resources</a> <span id="connection" role="status">connecting</span></h1>
  <p id="exit" hidden><span></span> <a href="${base}">Show all</a></p>
  <div class="filters">
    <input id="search" type="search" placeholder="Method, URL or node" aria-label="Filter by text">
    <select id="status" aria-label="Filter by status">
      <option value="">Any</option>${[2, 3, 4, 5].map((digit) => html`<option value="${digit}">${digit}xx</option>`)}
    </select>
  </div>
  <ol id="requests"></ol>
  <p id="empty">No requests yet. Send one to the app, and it will appear here.</p>
</nav>
<main>
  <header>
    <p id="headline">Choose a request to see its way through the chart.</p>
    <button id="copy" hidden>Copy as curl</button>
  </header>
  <section id="canvas" aria-label="Chart">
    ${new Html(drawChart())}
    <div class="tools">
      <button id="zoom-out" aria-label="Zoom out">−</button><button id="zoom-in" aria-label="Zoom in">+</button><button id="fit">Fit path</button><button id="fit-all">Whole chart</button>
    </div>
    <div id="tooltip" role="tooltip" hidden></div>
  </section>
  <div class="panels">
    <section aria-label="Decision">
      <h2>Decision <span class="steps"><button id="previous" aria-label="Previous decision" title="Left arrow">←</button><span id="step"></span><button id="next" aria-label="Next decision" title="Right arrow">→</button></span></h2>
      <div id="decision" aria-live="polite"></div>
    </section>
    <section aria-label="Request"><h2>Request</h2><div id="request"></div></section>
    <section aria-label="Response"><h2>Response</h2><div id="response"></div></section>
  </div>
</main>
`;
}
