import type { NodeId } from "../machine/node.js";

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
  #calls: Call[] = this.afterwards;

  /** The resource is about to be made. */
  start(): void {}

  enter(id: NodeId, question: string): void {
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
    return call;
  }

  settle(call: Call, result: unknown, threw: boolean): void {
    call.result = result;
    if (threw) call.threw = true;
  }
}
