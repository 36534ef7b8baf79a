import type { RequestFields } from "../http/fields/syntax.js";
import { callbackNamed } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import { isDate } from "../runtime/kinds.js";
import { GivenWalk, type Replay } from "./given-walk.js";

export type { Replay };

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

export function replay(request: ReplayedRequest, recorded: RecordedFacts): Replay {
  const { now, hasContent, extension, callbacks } = recorded;
  const values = Object.entries(recorded.values).map(([name, value]) => [name, fromPlain(name, value)]);
  const circumstances = { ...request, now, hasContent, extension: extension ?? undefined, callbacks };
  return new GivenWalk(Object.fromEntries(values), circumstances).complete();
}

export function fromPlain(name: string, value: unknown): unknown {
  if (name === "parentRefusal") return typeof value === "number" ? { status: value } : undefined;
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
  if (name === "parentRefusal") return Reflect.get(value as object, "status");
  // The table asks of this only whether it is there.
  if (name === "inputError") return {};
  return value === Number.POSITIVE_INFINITY ? Number.MAX_SAFE_INTEGER : value;
}
