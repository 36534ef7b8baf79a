import type { Call, Decision } from "../driver/trace.js";
import { statusTitle } from "../http/status.js";
import { graph, rows } from "../machine/graph.js";

/** What there is to tell about one request. */
export interface Explained {
  readonly method: string;
  readonly url: string;
  readonly status: number;
  readonly decisions: readonly Decision[];
  /** The error's detail, if the response is an error. */
  readonly detail: string | undefined;
  /** What was thrown, in words, if anything was. */
  readonly thrown: string | undefined;
  header(name: string): string | undefined;
  /** A callback's result in a few words. */
  show(result: unknown): string;
}

/** Says why a status came out, for a reader who has never seen the chart. The first line stands alone. */
export function explain(request: Explained): string {
  const { method, url, status, decisions } = request;
  const last = decisions.at(-1);
  const headline = `${method} ${url} gave ${status} ${statusTitle(status)}. ${cause(request, last)}`;
  if (last === undefined) return headline;

  const { asks = [], reads = [] } = graph[last.id] ?? {};
  const earlier = decisions.slice(0, -1).flatMap(({ id, calls }) => calls.map((call) => ({ id, call })));
  const bearsOnIt = ({ name, isDefault }: Call): boolean =>
    asks.some((ask, index) => ask === name && (index === 0 || !isDefault));
  const decisive = [
    ...earlier.map(({ call }) => call).filter(bearsOnIt),
    ...last.calls.filter((call) => !call.isDefault || bearsOnIt(call)),
  ];
  const onTheWay = earlier.filter(({ call }) => !call.isDefault && !bearsOnIt(call));
  const told = ({ name, result, isDefault, threw }: Call): string =>
    `${name}() ${threw ? "threw" : "returned"} ${request.show(result)}${isDefault ? " (the default)" : ""}`;

  const answer = last.answer === undefined ? "got no answer" : `the answer was ${last.answer ? "yes" : "no"}`;
  return [
    headline,
    `${last.id} asked "${last.question}" and ${answer}:`,
    ...reads.map((name) => `  the request sent ${sent(name, request.header(name))}`),
    ...(reads.length === 0 && decisive.length === 0 ? [`  the method is ${method}`] : []),
    ...decisive.map((call) => `  ${told(call)}`),
    ...(onTheWay.length === 0
      ? []
      : ["On the way there:", ...onTheWay.map(({ id, call }) => `  ${id}: ${told(call)}`)]),
    `Path: ${decisions.map(({ id }) => id).join(" ")}`,
  ].join("\n");
}

function cause({ status, detail, thrown }: Explained, last: Decision | undefined): string {
  const node = last && rows[last.id];
  const exit = last?.answer === undefined ? undefined : last.answer ? node?.yes : node?.no;
  if ((exit === status || node?.replays) && thrown === undefined) return detail ?? node?.because ?? "";
  if (thrown !== undefined) return `It was decided by ${thrown}`;
  return detail ?? "It was decided outside the graph.";
}

function sent(name: string, value: string | undefined): string {
  if (value === undefined) return `no ${name}`;
  // Explanations end up in test logs.
  return `${name}: ${name === "Authorization" ? value.replace(/^(?:(Basic|Bearer|Digest) )?.*/is, "$1 [redacted]").trim() : value}`;
}
