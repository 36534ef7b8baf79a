import { Failure } from "../machine/action.js";
import { Fact, type Rule } from "../machine/facts.js";
import type { Memo } from "../machine/memo.js";
import type { NodeId } from "../machine/node.js";
import { FIRST, type Position } from "../machine/position.js";
import { type Exit, type Restart, step, type Task } from "../machine/step.js";
import { type Awaitable, andThen, isPromise } from "../runtime/awaitable.js";
import type { Trace } from "./trace.js";

/** How the driver reaches the world outside the machine. */
export interface Effects {
  /** Finds a fact out, mostly by calling a callback. */
  find(fact: Fact): Awaitable<unknown>;
  perform(task: Task): Awaitable<unknown>;
  errorFor(failure: Failure): Error;
  /** Throws if the walk must not go on, since its time is up or its client has left. */
  throwIfStopped(): void;
  beforeWaiting(): void;
  beforeRestart(): void;
}

/** Does what the step function asks for, until it gives a status. The driver itself decides nothing. */
export class Driver {
  readonly #memo: Memo;
  readonly #effects: Effects;
  readonly #trace: Trace | undefined;
  #position: Position = FIRST;
  /** The facts that a callback is still working out. One that has failed stays here, and so is not asked twice. */
  #pending: Map<Fact, Promise<void>> | undefined;

  constructor(memo: Memo, effects: Effects, trace: Trace | undefined) {
    this.#memo = memo;
    this.#effects = effects;
    this.#trace = trace;
    trace?.noteMove(FIRST);
  }

  /** Where the walk is, or where it ended. */
  get node(): NodeId {
    return this.#position.node.id;
  }

  /** Walks on to the exit, or gives `undefined` at the node `until`. It makes a promise only if it has to wait. */
  run(): Awaitable<Exit>;
  run(until: NodeId | undefined): Awaitable<Exit | undefined>;
  run(until?: NodeId): Awaitable<Exit | undefined> {
    this.#effects.throwIfStopped();
    while (this.node !== until) {
      const next = step(this.#position, this.#memo);
      let work: Awaitable<void> | undefined;
      if (next.kind === "move") this.#moveTo(next);
      else if (next.kind === "fact") work = this.#find(next);
      else if (next.kind === "action") work = this.#perform(next);
      else if (next.kind === "restart") this.#restart(next);
      else if (next.kind === "failure") throw this.#effects.errorFor(next);
      else return next;
      if (work !== undefined) {
        this.#effects.beforeWaiting();
        return work.then(() => this.run(until));
      }
    }
  }

  /** Gives a rule's result, and finds out the facts that the rule needs. A resource's own helpers use this. */
  resolve<Value>(rule: Rule<Value | Failure>): Awaitable<Value> {
    const result = this.#memo.evaluate(rule);
    if (result instanceof Fact) return andThen(this.#find(result), () => this.resolve(rule));
    if (result instanceof Failure) throw this.#effects.errorFor(result);
    return result;
  }

  #find(fact: Fact): Awaitable<void> {
    const pending = this.#pending?.get(fact);
    if (pending !== undefined) return pending;
    const value = this.#effects.find(fact);
    if (!isPromise(value)) return this.#record(fact, value);
    const recorded = value.then((settled) => {
      this.#pending?.delete(fact);
      this.#record(fact, settled);
    });
    this.#pending ??= new Map();
    this.#pending.set(fact, recorded);
    return recorded;
  }

  #perform(task: Task): Awaitable<void> {
    // The position moves first, since an action may run the rest of the walk itself.
    this.#moveTo(task.next);
    return andThen(this.#effects.perform(task), (value) => {
      if (task.result !== undefined) this.#record(task.result, value);
    });
  }

  #record(fact: Fact, value: unknown): void {
    this.#memo.record(fact, value);
    this.#trace?.noteFact(fact.name, this.node, value);
  }

  #restart({ next }: Restart): void {
    this.#effects.beforeRestart();
    this.#memo.leaveNode();
    this.#memo.forget("pass");
    this.#moveTo(next);
  }

  #moveTo(position: Position): void {
    this.#position = position;
    this.#trace?.noteMove(position);
    if (position.follows === "answer") this.#memo.leaveNode();
  }
}
