import { type Awaitable, adopt, andThen, attempt } from "../http/awaitable.js";
import { discardValue } from "../http/content/encode.js";
import type { Blueprint } from "../resource/blueprint.js";
import { type CallbackName, type Contract, kindOf } from "../resource/contracts.js";
import { FACTS, type Fact, MUST_ASK, NO_PRESETS, type Presets } from "../resource/facts.js";
import type { Resource } from "../resource/resource.js";
import type { ResourceScope } from "../resource/scope.js";
import type { Trace } from "./trace.js";

export type Answer<Name extends CallbackName> = Awaited<ReturnType<NonNullable<Resource<unknown>[Name]>>>;

type Callback = (this: Resource<unknown>, ...parameters: never[]) => unknown;

/** Asks one resource for its facts: calls its callbacks, checks what they return, and records it. */
export class Interview {
  readonly resource: Resource<unknown>;
  readonly trace: Trace | undefined;
  readonly #blueprint: Blueprint;
  readonly #presets: Presets;
  /** Facts and their answers by turns. There are never more than a few. */
  #remembered: unknown[] | undefined;
  #cutShort: { readonly reason: unknown } | undefined;

  constructor(blueprint: Blueprint, scope: ResourceScope, trace: Trace | undefined) {
    this.#blueprint = blueprint;
    this.trace = trace;
    this.resource = blueprint.make(scope);
    // A trace shows the defaults being asked, too.
    this.#presets = trace === undefined ? blueprint.presets : NO_PRESETS;
  }

  /** The callbacks that the resource has not defined. */
  get defaults(): ReadonlySet<CallbackName> {
    return this.#blueprint.defaults;
  }

  /** For a callback that one place needs. */
  answer<Name extends CallbackName>(fact: Fact<Name>): Awaitable<Answer<Name>> {
    const preset = this.#presets[fact.index];
    const answer =
      preset === MUST_ASK
        ? this.call(fact.name, this.resource[fact.name] as Callback, fact.contract)
        : preset;
    return answer as Awaitable<Answer<Name>>;
  }

  /** For a callback that several places need: it is asked only the first time. */
  recall<Name extends CallbackName>(fact: Fact<Name>): Awaitable<Answer<Name>> {
    if (this.#presets[fact.index] !== MUST_ASK) return this.answer(fact);
    const at = this.#remembered?.indexOf(fact) ?? -1;
    if (at !== -1) return this.#remembered?.[at + 1] as Awaitable<Answer<Name>>;
    const answer = this.answer(fact);
    if (this.#remembered === undefined) this.#remembered = [fact, answer];
    else this.#remembered.push(fact, answer);
    return answer;
  }

  forget(...names: CallbackName[]): void {
    for (const name of names) {
      const at = this.#remembered?.indexOf(FACTS[name]) ?? -1;
      if (at !== -1) this.#remembered?.splice(at, 2);
    }
  }

  call(name: string, callback: Callback, contract: Contract): Awaitable<unknown> {
    const result =
      this.trace === undefined
        ? adopt(callback.call(this.resource))
        : this.#record(name, callback, this.trace);
    if (result instanceof Promise) return this.#await(name, result, contract);
    return contract.holds(result) ? result : this.#refuse(name, result, contract);
  }

  /** Makes a callback that is pending throw `reason` when it comes back, so that nothing follows it. */
  cutShort(reason: unknown): void {
    this.#cutShort ??= { reason };
  }

  get isCutShort(): boolean {
    return this.#cutShort !== undefined;
  }

  throwIfCutShort(): void {
    if (this.#cutShort !== undefined) throw this.#cutShort.reason;
  }

  /** An error for the programmer, which starts with the resource's name. */
  mistake(message: string): Error {
    return new Error(`${this.#blueprint.name} ${message}`);
  }

  /** How an error refers to a callback. */
  describe(callback: string): string {
    return `${this.#blueprint.name}: ${callback}`;
  }

  #await(name: string, pending: Promise<unknown>, contract: Contract): Promise<unknown> {
    const cutShortBefore = this.#cutShort;
    return pending.then((result) => {
      if (this.#cutShort === cutShortBefore)
        return contract.holds(result) ? result : this.#refuse(name, result, contract);
      discardValue(result);
      throw this.#cutShort?.reason;
    });
  }

  #refuse(name: string, result: unknown, contract: Contract): never {
    discardValue(result);
    throw new TypeError(`${this.describe(name)} must return ${contract.expects}, not ${kindOf(result)}.`);
  }

  #record(name: string, callback: Callback, trace: Trace): Awaitable<unknown> {
    const call = trace.begin(name, callback === Reflect.get(FACTS, name)?.byDefault);
    const returned = (result: unknown): unknown => {
      trace.settle(call, result, false);
      return result;
    };
    return attempt(
      () => andThen(adopt(callback.call(this.resource)), returned),
      (error) => {
        trace.settle(call, error, true);
        throw error;
      },
    );
  }
}
