import { byId, duration, element, statusBadge } from "./dom.js";

/** @import { CallRecord, DecisionRecord, MessageRecord, TraceRecord } from "../../record.js" */

/** @param {DecisionRecord} decision @returns {string} */
export function answerOf({ answer }) {
  return answer === null ? "no answer" : answer ? "yes" : "no";
}

/** @param {TraceRecord} trace */
export function showMessages(trace) {
  const { request, response, route } = trace;
  byId("headline").textContent = trace.explanation.split("\n", 1)[0] ?? "";
  byId("request").replaceChildren(
    element("p", "", element("b", "", request.method), ` ${request.url}`),
    element("p", "note", route === null ? "No route matched." : `Route ${route}`),
    ...message(request),
  );
  byId("response").replaceChildren(
    element("p", "", statusBadge(response.status), ` in ${duration(trace.duration)}`),
    ...message(response),
  );
}

/** @param {TraceRecord} trace @param {number} index */
export function showDecision({ decisions, afterwards, thrown, explanation }, index) {
  const decision = decisions[index];
  const isLast = index >= decisions.length - 1;
  byId("step").textContent = decision === undefined ? "" : `${index + 1} of ${decisions.length}`;
  byId("decision").replaceChildren(
    ...(decision === undefined
      ? [element("p", "note", "The request was answered before it reached the graph.")]
      : [
          element(
            "p",
            "",
            element("b", "", decision.id),
            ` ${decision.question} `,
            element("span", "answer", answerOf(decision)),
          ),
          decision.calls.length === 0
            ? element("p", "note", "No callback was asked here.")
            : callTable(decision.calls),
        ]),
    ...(isLast && afterwards.length > 0 ? [element("h3", "", "Afterwards"), callTable(afterwards)] : []),
    ...(isLast && thrown !== null ? [element("h3", "", "Thrown"), element("pre", "thrown", thrown)] : []),
    ...(isLast ? [element("pre", "", explanation.split("\n").slice(1).join("\n"))] : []),
  );
}

/** @param {string} about */
export function showUnvisited(about) {
  byId("decision").replaceChildren(
    element("p", "", about),
    element("p", "note", "The request did not come this way."),
  );
}

/** @param {readonly CallRecord[]} calls @returns {HTMLElement} */
function callTable(calls) {
  const rows = calls.map(({ name, result, isDefault, threw, duration: time }) =>
    element(
      "tr",
      isDefault ? "default" : "",
      element("th", "", name, ...(isDefault ? [element("span", "tag", "default")] : [])),
      element("td", threw ? "thrown" : "", threw ? `threw ${result}` : result),
      element("td", "time", duration(time)),
    ),
  );
  return element("table", "", ...rows);
}

/** @param {MessageRecord} record @returns {HTMLElement[]} */
function message({ headers, body }) {
  return [
    element(
      "table",
      "",
      ...headers.map(([name, value]) => element("tr", "", element("th", "", name), element("td", "", value))),
    ),
    ...(body?.text ? [element("pre", "", body.text)] : []),
    ...(body?.omitted ? [element("p", "note", `Content: ${body.omitted}.`)] : []),
  ];
}
