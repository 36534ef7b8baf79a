import type { Exchange } from "../dispatch/exchange.js";
import type { FieldError } from "../http/field-errors.js";
import { excerpt, HttpError } from "../http/http-error.js";
import { statusTitle } from "../http/status.js";
import { graph, rows } from "../machine/graph.js";
import type { NodeId } from "../machine/node.js";
import type { Call, Decision, Trace } from "../machine/trace.js";
import { isDeliberate } from "../resource/halt.js";
import { type Evidence, isUsersOwn } from "./cause.js";
import { describeMiss } from "./nearest-route.js";

/** How values are put into words. The debugger redacts more than a test's log needs to. */
export interface Wording {
  show(value: unknown): string;
  /** What a callback returned or threw, in a few words. */
  showResult(call: Call): string;
  /** The text that a client has sent under this name, as a header or a param. */
  showSent(name: string, text: string): string;
}

const MAX_FIELDS_NAMED = 20;
const ASKS_FOR_METHOD = /^(?:OPTIONS|POST|DELETE|PUT or PATCH)\?|method/i;

/** Says why a status came out, for a reader who has never seen the chart. The first two lines stand alone. */
export class Explanation {
  readonly #exchange: Exchange;
  readonly #trace: Trace;
  readonly #causes: readonly Evidence[];
  readonly #wording: Wording;

  constructor(exchange: Exchange, trace: Trace, causes: readonly Evidence[], wording: Wording) {
    this.#exchange = exchange;
    this.#trace = trace;
    this.#causes = causes;
    this.#wording = wording;
  }

  get text(): string {
    const { request, response } = this.#exchange;
    const { status = 500 } = response;
    const summary = this.#summary();
    const cause = this.#cause(summary);
    const last = this.#trace.decisions.at(-1);
    const cached = this.#trace.isFromRenderCache ? " The content came from the render cache." : "";
    return [
      `${request.method} ${request.path}${request.target.search} gave ${status} ${statusTitle(status)}. ${summary}${this.#live()}${cached}`,
      ...(cause === undefined ? [] : [`Cause: ${cause}`]),
      ...(last === undefined ? [] : this.#walk(last)),
    ].join("\n");
  }

  #live(): string {
    const { request, walk } = this.#exchange;
    if (request.isRefresh) return " This was a refresh of a live stream.";
    return walk?.stream === undefined
      ? ""
      : " The request asked for live updates, so from C3 on it was a GET of the JSON.";
  }

  #summary(): string {
    const { interruption, detail, decidedAt } = this.#exchange;
    const [cause] = this.#causes;
    if (interruption === undefined)
      return detail ?? rows[decidedAt ?? ""]?.because ?? "It was decided outside the graph.";
    // The user has not thrown these errors, so what they say matters more than what they are.
    const isOurs = cause?.kind === "fields" || (cause?.kind === "other" && cause.name === "error");
    if (isOurs && interruption.thrown instanceof HttpError && detail !== undefined) return detail;
    const thrown = this.#wording.show(interruption.thrown);
    return `It was decided by ${isDeliberate(interruption.thrown) ? `${thrown}.` : `an exception: ${thrown}`}`;
  }

  /** It is `undefined` if there is no cause, or if the summary has named it already. */
  #cause(summary: string): string | undefined {
    const { decidedAt } = this.#exchange;
    const [first, second] = this.#causes;
    if (first === undefined) return undefined;
    if (
      first.kind === "header" &&
      second === undefined &&
      first.node === decidedAt &&
      summary.includes(first.name)
    )
      return undefined;
    const path = this.#trace.decisions.map(({ id }) => id as string | undefined);
    const told = this.#causes
      .toSorted((a, b) => path.indexOf(a.node) - path.indexOf(b.node))
      .flatMap((evidence) => {
        const words = this.#tell(evidence);
        if (words === undefined) return [];
        return evidence.node === undefined ? words : `at ${evidence.node}, ${words}`;
      });
    return told.length === 0 ? undefined : told.join("; ");
  }

  #tell(evidence: Evidence): string | undefined {
    if (evidence.kind === "fields") return this.#fields(evidence.part, evidence.value);
    if (evidence.kind === "header") return this.#sent(evidence.name);
    if (evidence.kind === "call") {
      const { call, node } = evidence;
      const isLast = node !== undefined && node === this.#exchange.decidedAt && !call.threw;
      return [this.#call(call), ...(isLast ? this.#requestAt(node) : [])].join(", and ");
    }
    const { name, node } = evidence;
    const { isUnmatched, request, response } = this.#exchange;
    if (name === "url" && node !== undefined) return `the URL ends in .${this.#exchange.match.extension}`;
    if (name === "url")
      return isUnmatched && response.status === 404 ? describeMiss(this.#exchange) : undefined;
    if (name === "request") return node === undefined ? undefined : `the method is ${request.method}`;
    if (name === "error") return node === undefined ? undefined : this.#requestAt(node)[0];
    if (name !== "timeout") return `${THROWERS[name]} threw ${this.#wording.show(evidence.value)}`;
    const waiting = this.#trace.pendingAtEnd;
    return `the dispatcher's timeout passed${waiting === undefined ? "" : ` before ${waiting.name}() returned`}`;
  }

  #fields(part: string, errors: readonly FieldError[]): string {
    const { request, match, params = match.params } = this.#exchange;
    const told = errors.slice(0, MAX_FIELDS_NAMED).map(({ path, message }) => {
      const name = path.join(".");
      const sent = part === "The path" ? Reflect.get(Object(params), name) : request.query.get(name);
      const isKnown = typeof sent === "string" && part !== "The content";
      const text = isKnown
        ? ` (sent as ${JSON.stringify(excerpt(this.#wording.showSent(name, sent), 80))})`
        : "";
      // A member's name is the client's text, and this ends up in logs.
      return `${name || "the whole"}${text}: ${excerpt(message)}`.replace(/\p{Cc}/gu, " ");
    });
    const rest = errors.length > told.length ? [`and ${errors.length - told.length} more`] : [];
    return `${part.toLowerCase()} is not valid: ${[...told, ...rest].join("; ")}`;
  }

  /** What a node looks at in the request. */
  #requestAt(node: NodeId): string[] {
    const { reads = [], question = "" } = graph[node] ?? {};
    if (reads.length > 0) return reads.map((name) => this.#sent(name));
    return ASKS_FOR_METHOD.test(question) ? [`the method is ${this.#exchange.request.method}`] : [];
  }

  #sent(name: string): string {
    const value = this.#exchange.request.fields[name.toLowerCase()];
    return `the request sent ${value === undefined ? `no ${name}` : `${name}: ${this.#wording.showSent(name, value)}`}`;
  }

  #call(call: Call): string {
    const { name, isDefault, threw } = call;
    if (call === this.#trace.pendingAtEnd) return `${name}() had not returned`;
    const origin = isDefault ? " (the default)" : isUsersOwn(call, this.#exchange) ? "" : " (as declared)";
    return `${name}() ${threw ? "threw" : "returned"} ${this.#wording.showResult(call)}${origin}`;
  }

  /** The last node with what it looked at, the other answers of the user's own, and the path. */
  #walk(last: Decision): string[] {
    const { decisions } = this.#trace;
    const { asks = [] } = graph[last.id] ?? {};
    const isOwn = (call: Call): boolean => isUsersOwn(call, this.#exchange);
    const bearsOnIt = (call: Call): boolean =>
      asks.some((ask, index) => ask === call.name && (index === 0 || isOwn(call)));
    const earlier = decisions.slice(0, -1).flatMap(({ id, calls }) => calls.map((call) => ({ id, call })));
    const decisive = [
      ...earlier.map(({ call }) => call).filter(bearsOnIt),
      ...last.calls.filter((call) => isOwn(call) || bearsOnIt(call)),
    ];
    const onTheWay = earlier.filter(({ call }) => isOwn(call) && !bearsOnIt(call));
    const details = [...this.#requestAt(last.id), ...decisive.map((call) => this.#call(call))];
    const answer =
      last.answer === undefined ? "got no answer" : `the answer was ${last.answer ? "yes" : "no"}`;
    return [
      `${last.id} asked "${last.question}" and ${answer}${details.length === 0 ? "." : ":"}`,
      ...details.map((detail) => `  ${detail}`),
      ...(onTheWay.length === 0
        ? []
        : ["On the way there:", ...onTheWay.map(({ id, call }) => `  ${id}: ${this.#call(call)}`)]),
      `Path: ${decisions.map(({ id }) => id).join(" ")}`,
    ];
  }
}

const THROWERS: Readonly<Record<string, string>> = {
  when: `a route's "when"`,
  constructor: "the resource's constructor",
  middleware: "middleware",
};
