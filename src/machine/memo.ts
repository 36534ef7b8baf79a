import {
  DEFINES,
  FACTS,
  Fact,
  type Facts,
  type Lifetime,
  type MachineRequest,
  NOTHING_KNOWN,
  type Rule,
  SLOTS,
  UNKNOWN,
} from "./facts.js";

/** A fact that is forgotten takes those with a shorter lifetime along. */
const FORGOTTEN_WITH: Readonly<Record<"version" | "pass", readonly Lifetime[]>> = {
  version: ["version"],
  pass: ["version", "pass"],
};

/**
 * The facts that are known about one request. The driver records them, and rules read them.
 *
 * A rule is plain synchronous code that reads `facts.forbidden` as if every fact were known. If it reads one that
 * is not, it gets a placeholder, and `evaluate` gives that fact in place of the rule's result. The driver finds the
 * fact out, and the rule runs again. So a callback is asked only when a rule has come to need its answer.
 */
export class Memo {
  request: MachineRequest;
  /** Whether anything that was known has been replaced or forgotten, apart from the facts of a node that was left. */
  isRevised = false;
  readonly #values: unknown[] = NOTHING_KNOWN.slice();
  /** The known facts that hold for the current node only. */
  readonly #ofThisNode: Fact[] = [];
  /** The first unknown fact that the running rule has read. */
  #needed: Fact | undefined;

  // Each fact is a property, which makes a memo the `Facts` that rules get.
  static {
    for (const fact of Object.values<Fact>(FACTS))
      Object.defineProperty(Memo.prototype, fact.name, {
        get(this: Memo) {
          return this.#read(fact);
        },
      });
  }

  constructor(request: MachineRequest) {
    this.request = request;
  }

  /** Gives the rule's result, or the first fact that the rule needs and that is not known. */
  evaluate<Value>(rule: Rule<Value>): Value | Fact {
    this.#needed = undefined;
    const result = rule(this.request, this as Pick<Facts, "defines" | "recall"> as Facts);
    return this.#needed ?? result;
  }

  /** Gives the rule's result, or `undefined` if the rule needs a fact that is not known. */
  ifKnown<Value>(rule: Rule<Value>): Value | undefined {
    const result = this.evaluate(rule);
    return result instanceof Fact ? undefined : result;
  }

  /** From here on, rules see this request. The facts that are known stay known. */
  continueAs(request: MachineRequest): void {
    this.request = request;
    this.isRevised = true;
  }

  knows(fact: Fact): boolean {
    return this.#values[fact.slot] !== UNKNOWN;
  }

  /** A fact's value or a remembered result, or else `UNKNOWN`. */
  valueAt(slot: number): unknown {
    return this.#values[slot];
  }

  /** Takes the result that a `remembered` rule has given for the same facts in another memo. */
  remember(slot: number, result: unknown): void {
    if (this.#values[slot] === UNKNOWN) this.#values[slot] = result;
  }

  record<Value>(fact: Fact<Value>, value: Value): void {
    this.isRevised ||= this.knows(fact);
    this.#values[fact.slot] = value;
    if (fact.lifetime === "node") this.#ofThisNode.push(fact);
  }

  /** Forgets the facts that hold for one node only. */
  leaveNode(): void {
    for (let fact = this.#ofThisNode.pop(); fact !== undefined; fact = this.#ofThisNode.pop())
      this.#values[fact.slot] = UNKNOWN;
  }

  forget(lifetime: keyof typeof FORGOTTEN_WITH): void {
    this.isRevised = true;
    for (const [slot, each] of SLOTS.entries())
      if (FORGOTTEN_WITH[lifetime].includes(each)) this.#values[slot] = UNKNOWN;
  }

  defines(callback: keyof typeof DEFINES): boolean {
    return this.#read(DEFINES[callback]);
  }

  recall<Value>(slot: number, rule: Rule<Value>): Value {
    const known = this.#values[slot];
    if (known !== UNKNOWN) return known as Value;
    const result = rule(this.request, this as Pick<Facts, "defines" | "recall"> as Facts);
    // A result that rests on a placeholder must not be kept.
    if (this.#needed === undefined) this.#values[slot] = result;
    return result;
  }

  /** Notes that the running rule needs this fact, and gives the placeholder with which the rule goes on. */
  need<Value>(fact: Fact<Value>): Value {
    this.#needed ??= fact;
    return fact.placeholder;
  }

  #read<Value>(fact: Fact<Value>): Value {
    const value = this.#values[fact.slot];
    return value === UNKNOWN ? this.need(fact) : (value as Value);
  }
}
