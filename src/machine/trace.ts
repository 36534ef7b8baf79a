import type { Node } from "./graph.js";
import type { NodeId } from "./node.js";

/** One callback that the machine asked. */
export interface Call {
  /** Such as `resourceExists`, or `contentTypesProvided["text/csv"]` for a handler in a table. */
  readonly name: string;
  /** What it returned, awaited; or what it threw. */
  result: unknown;
  /** Whether the resource left it to the default. */
  readonly isDefault: boolean;
  /** Present if it threw or halted. */
  threw?: boolean;
}

/** One node on a request's path. */
export interface Decision {
  /** Such as `G11`. */
  readonly id: NodeId;
  /** What the node decides. */
  readonly question: string;
  /** `undefined` if a callback threw or halted before there was one. */
  answer: boolean | undefined;
  /** The callbacks asked here, in order. */
  readonly calls: Call[];
}

/** The record of one walk. A request that nobody watches has none. */
export class Trace {
  readonly decisions: Decision[] = [];
  /** Calls after the walk: `handleException` and `finishRequest`. */
  readonly afterwards: Call[] = [];
  /** The facts that the walk has found out, by name, each with the node that needed it. */
  readonly facts = new Map<string, { readonly node: NodeId; readonly value: unknown }>();
  /** The errors that the library has thrown for what a callback returned, each with that callback's name. */
  readonly badResults = new Map<unknown, string>();
  hasStarted = false;
  isFromRenderCache = false;
  /** Whether the `write()` of `aroundWrite` has failed. What the hook then throws only passes that failure on. */
  hasFailedWrite = false;
  /** The innermost call that had not settled when the walk was given up. */
  pendingAtEnd: Call | undefined;
  /** What has been thrown in the walk, if that has ended it. */
  interruption: { readonly thrown: unknown } | undefined;
  #calls: Call[] = this.afterwards;
  readonly #pending = new Set<Call>();

  /** The resource is about to be made. */
  start(): void {
    this.hasStarted = true;
  }

  noteFact(name: string, node: NodeId, value: unknown): void {
    // A validator that is asked again after a write says nothing about the conditions that came before it.
    if (!this.facts.has(name) || !this.facts.has("outcome")) this.facts.set(name, { node, value });
  }

  noteAbandoned(): void {
    this.pendingAtEnd = [...this.#pending].at(-1);
  }

  enter({ id, row: { question } }: Node): void {
    // A walk that starts over from an earlier node forgets the part that it takes back.
    const earlier = this.decisions.findIndex((decision) => decision.id === id);
    if (earlier !== -1) this.decisions.length = earlier;
    this.#calls = [];
    this.decisions.push({ id, question, answer: undefined, calls: this.#calls });
  }

  answer(answer: boolean): void {
    const decision = this.decisions.at(-1);
    if (decision !== undefined) decision.answer = answer;
  }

  leave(): void {
    this.#calls = this.afterwards;
  }

  begin(name: string, isDefault: boolean): Call {
    const call: Call = { name, result: undefined, isDefault };
    this.#calls.push(call);
    this.#pending.add(call);
    return call;
  }

  settle(call: Call, result: unknown, threw: boolean): void {
    this.#pending.delete(call);
    call.result = result;
    if (threw) call.threw = true;
  }
}
