import type { Reason } from "../http/http-error.js";
import type { CallbackName } from "../resource/callbacks.js";
import type { HAS_PARENT } from "../resource/declared.js";
import { type Awaitable, isPromise } from "../runtime/awaitable.js";
import { type Action, type ActionName, Failure } from "./action.js";
import { type Fact, Facts, type MachineRequest, type Rule } from "./facts.js";
import { type Node, nodeAt, START } from "./graph.js";
import type { Trace } from "./trace.js";

/** The walk has left the graph. */
export interface Exit {
  readonly status: number;
  /** What the error page is to say. Without it, the response has its headers and content already. */
  readonly reason: Reason | undefined;
}

const FIRST = nodeAt(START);

/**
 * One request on its way through the graph. The walk decides nothing, and has no effect of its own. A subclass says
 * where the facts come from and what the actions do: a resource, a list of given facts, or samples.
 */
export abstract class Walk {
  readonly facts: Facts;
  readonly trace: Trace | undefined;
  /** Where the walk is, or where it has ended. */
  node: Node;
  /** The node's answer, once its test has given one. */
  answer: boolean | undefined;
  /** How many actions are done: of those on entering the node or, after its answer, of those on that edge. */
  #actionsDone = 0;
  /** The resource, or an object that has a function under the name of each callback that the resource would have. */
  abstract readonly resource: { readonly [Name in CallbackName | typeof HAS_PARENT]?: unknown };

  constructor(request: MachineRequest, trace: Trace | undefined, start = FIRST) {
    this.facts = new Facts(request, this);
    this.trace = trace;
    this.node = start;
    trace?.enter(start);
  }

  /** Gives the value of a fact, or a promise of it. */
  abstract find(fact: Fact): unknown;

  /** Carries an action out. It gives a promise if the walk has to wait for that. */
  protected abstract perform(name: ActionName, input: unknown): Awaitable<void>;

  /** What to throw for a failure that the table has decided on. */
  protected abstract errorFor(failure: Failure): unknown;

  /** The loop. It walks on to the exit, or stops short at a node that `until` picks. */
  run(): Awaitable<Exit>;
  run(until: ((node: Node) => boolean) | undefined): Awaitable<Exit | undefined>;
  run(until?: (node: Node) => boolean): Awaitable<Exit | undefined> {
    const { facts, resource, trace } = this;
    while (!until?.(this.node)) {
      const { node } = this;
      if (this.answer === undefined && this.#actionsDone >= node.onEnter.length) {
        const result = node.test(facts.request, facts); // Reading a fact asks the resource.
        // A rule that has met a promise has got a placeholder for the fact, so that rule runs again.
        if (facts.pending !== undefined) return this.after(facts.takePending(), () => this.run(until));
        if (typeof result !== "boolean") throw this.errorFor(result);
        this.answer = result;
        this.#actionsDone = 0;
        trace?.answer(result);
      }
      const { answer } = this;
      const actions = answer === undefined ? node.onEnter : answer ? node.onYes : node.onNo;
      if (this.#actionsDone < actions.length) {
        const work = this.#act(actions[this.#actionsDone] as Action);
        if (work !== undefined) return this.after(work, () => this.run(until));
        continue;
      }
      let next = answer ? node.yes : node.no;
      // A node whose callback the resource lacks is passed over, along its no.
      while (typeof next !== "number" && next.onlyWith && typeof resource[next.onlyWith] !== "function")
        next = next.no;
      if (typeof next === "number") return this.#exit(next);
      this.node = next;
      this.answer = undefined;
      this.#actionsDone = 0;
      trace?.enter(next);
    }
  }

  /** Gives a rule's result outside the loop, as a resource's own helpers need it. */
  resolve<Value>(rule: Rule<Value | Failure>): Awaitable<Value> {
    const { facts } = this;
    const result = rule(facts.request, facts);
    if (facts.pending !== undefined) return facts.takePending().then(() => this.resolve(rule));
    if (result instanceof Failure) throw this.errorFor(result);
    return result;
  }

  /** Takes the node's `restart` edge, since the facts that were read after that edge's target no longer hold. */
  restart(): void {
    const { id, row } = this.node;
    if (row.restart === undefined)
      throw new Error(`An action at ${id} restarts the walk, but has no such edge.`);
    this.facts.forget("pass");
    this.node = nodeAt(row.restart);
    this.answer = undefined;
    this.#actionsDone = 0;
    this.trace?.enter(this.node);
  }

  /** Goes on with `next` once the work is done. */
  after<Value, Result>(work: Promise<Value>, next: (value: Value) => Awaitable<Result>): Awaitable<Result> {
    return work.then(next);
  }

  #act({ name, input: rule }: Action): Promise<unknown> | undefined {
    const { facts } = this;
    const input = rule(facts.request, facts);
    if (facts.pending !== undefined) return facts.takePending();
    // This comes first, since an action may run the rest of the walk itself.
    this.#actionsDone++;
    if (input instanceof Failure) throw this.errorFor(input);
    if (input === undefined || name === undefined) return undefined;
    const work = this.perform(name, input);
    return isPromise(work) ? work : undefined;
  }

  #exit(usual: number): Exit {
    const { statusOfYes, replays, because, reason } = this.node.row;
    const status = (this.answer && statusOfYes && this.facts.ifKnown(statusOfYes)) || usual;
    if (status < 400 || (this.answer && replays)) return { status, reason: undefined };
    const { detail = because, headers, extensions } = (reason && this.facts.ifKnown(reason)) ?? {};
    return { status, reason: { detail, headers, extensions } };
  }
}
