import type { Exchange } from "../dispatch/exchange.js";
import { canonicalPath } from "../dispatch/routing/spelling.js";
import { type FieldError, validationOf } from "../http/field-errors.js";
import { HttpError } from "../http/http-error.js";
import { graph, rows } from "../machine/graph.js";
import type { NodeId } from "../machine/node.js";
import { type RecordedFacts, type Replay, replay } from "../machine/replay.js";
import type { Call, Trace } from "../machine/trace.js";
import { GENERATED } from "../resource/declared.js";
import { Halt, SeeOther } from "../resource/halt.js";
import { Outcome } from "../resource/outcome.js";
import { recordedFacts } from "./recorded-facts.js";

/** Finds why a request got its status. */

/** What a user would have to change for a request to get another status. */
export interface Cause {
  /** The node at which it counted. It is `undefined` if the request was answered outside the graph. */
  readonly node: NodeId | undefined;
  /**
   * A callback such as `resourceExists`, a header such as `If-Match`, or the first field that failed validation.
   * Otherwise it is `url`, `request`, `when`, `constructor`, `middleware`, `timeout` or `error`.
   */
  readonly name: string;
  /** What the callback returned or threw, the header's value, or the list of the fields' errors. */
  readonly value: unknown;
}

/** A cause, with what it takes to put it into words. */
export type Evidence = Cause &
  (
    | { readonly kind: "call"; readonly call: Call }
    | { readonly kind: "header" | "other" }
    | { readonly kind: "fields"; readonly part: string; readonly value: readonly FieldError[] }
  );

/** The cause comes first, and then anything else without which the request would have got further. */
export function causesOf(exchange: Exchange, trace: Trace): Evidence[] {
  const { interruption, response, decidedAt, request } = exchange;
  if (interruption !== undefined) return [causeOfThrow(exchange, trace, interruption.thrown)];
  const recorded = recordedFacts(exchange, trace);
  if (recorded === undefined || decidedAt === undefined) {
    if ((response.status ?? 500) < 400) return [];
    const [mounted] = trace.afterwards;
    if (mounted !== undefined) return [evidenceOf(undefined, mounted)];
    const name = response.status === 404 || response.status === 414 ? "url" : "request";
    return [{ kind: "other", node: undefined, name, value: name === "url" ? request.path : exchange.detail }];
  }
  if ((response.status === 200 || response.status === 204) && !rows[decidedAt]?.replays) return [];
  const inputError = trace.facts.get("inputError")?.value;
  if (inputError instanceof HttpError) return [causeOfThrow(exchange, trace, inputError)];
  const found = decisiveIn(exchange, trace, recorded);
  return found.length > 0 ? found : testedLast(exchange, trace, decidedAt);
}

/** Each fact and header which, if it alone had its default or were left out, would give another status. */
function decisiveIn(exchange: Exchange, trace: Trace, recorded: RecordedFacts): Evidence[] {
  const { method, source, fields } = exchange.request;
  const request = { method, target: source.target, fields };
  const path = trace.decisions.map(({ id }) => id);
  const withoutHeader = (name: string): Replay =>
    replay({ ...request, fields: { ...fields, [name.toLowerCase()]: undefined } }, recorded);
  const withoutFact = (name: string): Replay => {
    const { [name]: _, ...values } = recorded.values;
    const callbacks = recorded.callbacks.filter((other) => other !== name);
    return replay(request, { ...recorded, values, callbacks });
  };

  const lastReaders = new Map(path.flatMap((node) => graph[node]?.reads.map((name) => [name, node]) ?? []));
  const trials = [
    ...[...lastReaders].flatMap(([name, node]) => {
      const evidence = headerAt(node, name, exchange);
      return evidence.value === undefined ? [] : { evidence, other: withoutHeader(name) };
    }),
    ...[...trace.facts.keys()].reverse().flatMap((name) => {
      const evidence = callBehind(name, exchange, trace);
      return evidence === undefined ? [] : { evidence, other: withoutFact(name) };
    }),
    ...(recorded.extension === null
      ? []
      : [{ evidence: suffixOfUrl(exchange), other: replay(request, { ...recorded, extension: null }) }]),
  ];

  const { status } = replay(request, recorded);
  // Of two at one node, prefer the one whose absence would not be a mistake in the resource.
  const rank = ({ evidence, other }: (typeof trials)[number]): number =>
    2 * path.indexOf(evidence.node as NodeId) + Number(other.status !== 500);
  // Without allowedMethods a 415 would be a 405, but to be refused sooner is no answer to why it was refused.
  const endsSooner = ({ decisions }: Replay): boolean =>
    decisions.length < path.length && decisions.every(({ id }, index) => id === path[index]);
  const testedAtEnd: readonly string[] = graph[path.at(-1) ?? ""]?.asks ?? [];
  const [cause, ...others] = trials
    .filter(({ other }) => other.status !== status)
    .filter(
      ({ evidence, other }) =>
        testedAtEnd.includes(evidence.name) || other.status < 400 || !endsSooner(other),
    )
    .sort((a, b) => rank(b) - rank(a));
  if (cause === undefined) return [];
  return [cause, ...others.filter(({ other }) => other.status !== 500)].map(({ evidence }) => evidence);
}

function headerAt(node: NodeId, name: string, { request }: Exchange): Evidence {
  return { kind: "header", node, name, value: request.fields[name.toLowerCase()] };
}

function suffixOfUrl({ request }: Exchange): Evidence {
  return { kind: "other", node: "C4", name: "url", value: request.path };
}

function evidenceOf(node: NodeId | undefined, call: Call): Evidence {
  return { kind: "call", node, name: call.name, value: call.result, call };
}

/** Whether this is an answer of the user's own, and not a default, a declaration's, or an error that is passed on. */
export function isUsersOwn(call: Call, { walk, trace }: Exchange): boolean {
  if (call.name === "aroundWrite") return !trace?.hasFailedWrite;
  // It runs when the status is settled, and can only repeat the error that reading the form has thrown.
  if (call.name === "toErrorHtml") return !call.threw;
  return !call.isDefault && !GENERATED.has(Reflect.get(walk?.resource ?? {}, call.name));
}

/** The call of the user's own that has given a fact, if one has. */
function callBehind(name: string, exchange: Exchange, trace: Trace): Evidence | undefined {
  const { node, value } = trace.facts.get(name) ?? {};
  const calls = trace.decisions
    .find(({ id }) => id === node)
    ?.calls.filter((call) => isUsersOwn(call, exchange));
  const named = (callback: string): Call | undefined => calls?.find((each) => each.name === callback);
  let call = named(name);
  if (name === "outcome") call = calls?.find(({ result }) => result instanceof Outcome);
  if (name === "unmetScopes" || name === "admitsStranger")
    call = trace.decisions
      .flatMap((decision) => decision.calls)
      .find((each) => each.name === "grantedScopes");
  // An ancestor's walk ends with the call that refuses, but for the question whether what is missing is gone.
  if (name === "parentRefusal" && value !== undefined)
    call = calls?.findLast(
      (each) => !/: (?:variances|previouslyExisted)$/.test(each.name) || each.result === true,
    );
  // A declared resource is missing if `load` finds nothing.
  if (name === "resourceExists" && value === false) call ??= named("load");
  return call && evidenceOf(node, call);
}

/** Where no one thing would change the status, the cause is what the last node has tested. */
function testedLast(exchange: Exchange, trace: Trace, node: NodeId): Evidence[] {
  const { reads: [header] = [], asks: [callback] = [] } = graph[node] ?? {};
  if (header !== undefined) return [headerAt(node, header, exchange)];
  const call = trace.decisions.flatMap(({ calls }) => calls).findLast(({ name }) => name === callback);
  if (call !== undefined) return [evidenceOf(node, call)];
  return [{ kind: "other", node, name: "request", value: exchange.request.method }];
}

/** A failed validation, a throw and a halt are their own cause. */
function causeOfThrow(exchange: Exchange, trace: Trace, thrown: unknown): Evidence {
  const node = exchange.decidedAt;
  const validation = validationOf(thrown);
  if (validation !== undefined) {
    const { part, errors } = validation;
    return { kind: "fields", node, name: errors[0]?.path.join(".") || "content", value: errors, part };
  }
  const calls = [...trace.decisions.flatMap((decision) => decision.calls), ...trace.afterwards];
  const isBehindIt = ({ threw, result }: Call): boolean =>
    thrown instanceof SeeOther ? result === thrown.outcome : threw === true && result === thrown;
  const thrower = calls.findLast((call) => isBehindIt(call) && isUsersOwn(call, exchange));
  if (thrower !== undefined)
    return evidenceOf(trace.decisions.find((decision) => decision.calls.includes(thrower))?.id, thrower);
  const culprit = calls.findLast(({ name }) => name === trace.badResults.get(thrown));
  if (culprit !== undefined) return evidenceOf(node, culprit);
  return { kind: "other", node, name: sourceOfThrow(exchange, trace, thrown), value: thrown };
}

function sourceOfThrow({ expiry, match, walk, request }: Exchange, trace: Trace, thrown: unknown): string {
  if (expiry !== undefined) return "timeout";
  if (match.failure !== undefined) return match.failure.thrown instanceof HttpError ? "url" : "when";
  if (trace.hasStarted && walk === undefined) return "constructor";
  const hasEndedWalk = trace.interruption !== undefined && trace.interruption.thrown === thrown;
  if (hasEndedWalk || trace.facts.get("inputError")?.value === thrown) return "error";
  const hasOtherSpelling =
    thrown instanceof Halt && match.route !== undefined && canonicalPath(request, match.route);
  return hasOtherSpelling && thrown.status === 308 ? "url" : "middleware";
}
