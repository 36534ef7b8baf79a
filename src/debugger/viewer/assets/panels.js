import { byId, duration, element, statusBadge } from "./dom.js";

/** @import { CallRecord, DecisionRecord, MessageRecord, TraceRecord } from "../../record.js" */
/** @import { Replay } from "../../../machine/replay.js" */

const REDACTED = "[redacted]";

/** @param {Pick<DecisionRecord, "answer">} decision @returns {string} */
export function answerOf({ answer }) {
  return answer === null ? "no answer" : answer ? "yes" : "no";
}

export function clearPanels() {
  for (const id of ["cause", "step", "decision", "request", "response"]) byId(id).replaceChildren();
  byId("to-fill-in").hidden = true;
}

/** What the trace lacks for its curl command to repeat the request. @param {TraceRecord} trace @returns {string[]} */
export function toFillIn({ request: { url, headers, body } }) {
  const places = [
    ...(url.includes(REDACTED) ? ["the URL"] : []),
    ...headers.filter(([, value]) => value.includes(REDACTED)).map(([name]) => `the ${name} header`),
    ...(body?.omitted === null && body.text.includes(REDACTED) ? ["the content"] : []),
  ];
  return [
    ...(places.length > 0 ? [`fill in the real value for ${REDACTED} in ${places.join(" and ")}`] : []),
    ...(body?.omitted
      ? [`put the content in a file named body, since the trace lacks it (${body.omitted})`]
      : []),
  ];
}

/** @param {TraceRecord} trace */
export function showMessages(trace) {
  const { request, response, route } = trace;
  const [headline = "", second = ""] = trace.explanation.split("\n");
  byId("headline").textContent = headline;
  byId("cause").textContent = second.startsWith("Cause: ") ? second : "";
  byId("to-fill-in").hidden = true;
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
export function showDecision({ decisions, afterwards, thrown, explanation, cause }, index) {
  const decision = decisions[index];
  const isLast = index >= decisions.length - 1;
  const isCause = decision !== undefined && decision.id === cause?.node;
  const rest = explanation.split("\n").slice(1).join("\n");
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
            ...(isCause ? [element("span", "tag", "cause")] : []),
          ),
          decision.calls.length === 0
            ? element("p", "note", "No callback was asked here.")
            : callTable(decision.calls),
        ]),
    ...(isLast && afterwards.length > 0 ? [element("h3", "", "Afterwards"), callTable(afterwards)] : []),
    ...(isLast && thrown !== null ? [element("h3", "", "Thrown"), element("pre", "thrown", thrown)] : []),
    ...((isLast || isCause) && rest !== "" ? [element("pre", "", rest)] : []),
  );
}

/** @param {string} about */
export function showUnvisited(about) {
  byId("decision").replaceChildren(
    element("p", "", about),
    element("p", "note", "The request did not come this way."),
  );
}

/** A node as the changed request of What if meets it. @param {Replay} replay @param {string} id @param {string} about */
export function showImagined({ decisions }, id, about) {
  const decision = decisions.find((candidate) => candidate.id === id);
  byId("step").textContent = "";
  byId("decision").replaceChildren(
    element("p", "", about),
    decision === undefined
      ? element("p", "note", "The changed request would not come this way.")
      : element(
          "p",
          "",
          "For the changed request, the answer is ",
          element("span", "answer", answerOf(decision)),
          ".",
        ),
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
