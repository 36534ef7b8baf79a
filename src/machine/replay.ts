import { parseContentType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { callbackNamed } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import { isDate } from "../runtime/kinds.js";
import type { ActionInputs } from "./action.js";
import type { Fact, MachineRequest } from "./facts.js";
import { Given } from "./given-facts.js";
import { Memo } from "./memo.js";
import type { NodeId } from "./node.js";
import { FIRST } from "./position.js";
import { step } from "./step.js";

/** Walks the graph again with the facts of a real request, of which some may have been changed. */

/** The facts of one walk as plain JSON, in which `null` stands for `undefined`. Trace files have this shape. */
export interface RecordedFacts {
  /** Milliseconds since the epoch. */
  readonly now: number;
  readonly hasContent: boolean;
  /** The format suffix of the URL. */
  readonly extension: string | null;
  /** The callbacks that the resource has, whether or not they were asked. */
  readonly callbacks: readonly string[];
  /** The facts that were found out, by name, in the form that `decide` takes. A date is in ISO 8601. */
  readonly values: Readonly<Record<string, unknown>>;
  /** For a declared resource, the facts that its declaration gives for each of its other methods. */
  readonly byMethod?: Readonly<Record<string, RecordedFacts["values"]>>;
}

export interface ReplayedRequest {
  readonly method: string;
  readonly target: string;
  readonly fields: RequestFields;
}

export interface Replay {
  readonly status: number;
  readonly decisions: { readonly id: NodeId; answer: boolean | null }[];
  /** The facts that the walk has needed, in order. */
  readonly facts: { readonly name: string; readonly node: NodeId; readonly value: unknown }[];
}

export function replay(request: ReplayedRequest, recorded: RecordedFacts): Replay {
  const { now, hasContent, extension, callbacks } = recorded;
  const values = Object.entries(recorded.values).map(([name, value]) => [name, fromPlain(name, value)]);
  const given = new Given(Object.fromEntries(values), { ...request, now, callbacks });
  return walkWith(given, { ...request, hasContent, extension: extension ?? undefined });
}

export function fromPlain(name: string, value: unknown): unknown {
  return callbackNamed(name)?.contract.fromPlain?.(value) ?? value ?? undefined;
}

/** A fact's value in the form that `RecordedFacts` has. */
export function toPlain(name: string, value: unknown): unknown {
  if (value === undefined || value === null) return null;
  const plain = callbackNamed(name)?.contract.toPlain?.(value);
  if (plain !== undefined) return plain;
  if (isDate(value)) return value.toISOString();
  if (value instanceof URL) return value.href;
  if (value instanceof Outcome) return { kind: value.kind, ...(value.body !== undefined && { body: true }) };
  if (Array.isArray(value)) return [...value];
  // The table asks of this only whether it is there.
  if (name === "inputError") return {};
  return value === Number.POSITIVE_INFINITY ? Number.MAX_SAFE_INTEGER : value;
}

/** A driver that carries out no action with an effect. Nothing here can lose the write lock, so nothing restarts. */
export function walkWith(given: Given, request: Omit<MachineRequest, "contentType">): Replay {
  const { method, fields, hasContent, extension } = request;
  const type = fields["content-type"];
  const contentType = type === undefined ? undefined : parseContentType(type);
  const memo = new Memo({ method, fields, contentType, hasContent, extension });
  let decision: Replay["decisions"][number] = { id: FIRST.node.id, answer: null };
  const [decisions, facts]: [Replay["decisions"], Replay["facts"]] = [[decision], []];
  const onFound = ({ name }: Fact, value: unknown): void =>
    void facts.push({ name, node: decision.id, value });

  for (let position = FIRST; ; ) {
    const next = step(position, memo);
    const end = next.kind === "fact" ? given.find(next, memo, onFound) : next;
    if (end?.kind === "exit" || end?.kind === "failure") return { status: end.status, decisions, facts };
    if (next.kind === "action" && next.name === "beginStream")
      memo.continueAs((next.input as ActionInputs["beginStream"]).request);
    if (next.kind === "action" || next.kind === "restart") position = next.next;
    if (next.kind !== "move") continue;
    position = next;
    if (next.answer !== undefined) {
      decision.answer = next.answer;
    } else if (next.follows === "entry") {
      decision = { id: next.node.id, answer: null };
      decisions.push(decision);
    }
  }
}
