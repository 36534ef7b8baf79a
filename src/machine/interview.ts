import { type Awaitable, adopt, andThen, attempt } from "../http/awaitable.js";
import { discardValue } from "../http/content/encode.js";
import type { Blueprint } from "../resource/blueprint.js";
import { type CallbackName, CONTRACTS, type Contract, kindOf } from "../resource/contracts.js";
import { Resource } from "../resource/resource.js";
import type { ResourceScope } from "../resource/scope.js";
import type { Trace } from "./trace.js";

export type Answer<Name extends CallbackName> = Awaited<ReturnType<NonNullable<Resource<unknown>[Name]>>>;

type Callback = (this: Resource<unknown>, ...parameters: never[]) => unknown;

/** Asks one resource for its facts: calls its callbacks, checks what they return, and records it. */
export class Interview {
  readonly resource: Resource<unknown>;
  readonly trace: Trace | undefined;
  readonly #name: string;
  #remembered: Map<CallbackName, unknown> | undefined;
  #cutShort: { readonly reason: unknown } | undefined;

  constructor(blueprint: Blueprint, scope: ResourceScope, trace: Trace | undefined) {
    this.#name = blueprint.name;
    this.trace = trace;
    this.resource = blueprint.make(scope);
  }

  /** For a callback that one place needs. */
  ask<Name extends CallbackName>(name: Name): Awaitable<Answer<Name>> {
    return this.call(name, this.resource[name] as Callback, CONTRACTS[name]) as Awaitable<Answer<Name>>;
  }

  /** For a callback that several places need: it is asked only the first time. */
  recall<Name extends CallbackName>(name: Name): Awaitable<Answer<Name>> {
    this.#remembered ??= new Map();
    const remembered = this.#remembered;
    if (remembered.has(name)) return remembered.get(name) as Awaitable<Answer<Name>>;
    const answer = this.ask(name);
    remembered.set(name, answer);
    return answer;
  }

  forget(...names: CallbackName[]): void {
    for (const name of names) this.#remembered?.delete(name);
  }

  call(name: string, callback: Callback, contract: Contract): Awaitable<unknown> {
    const result =
      this.trace === undefined
        ? adopt(callback.call(this.resource))
        : this.#record(name, callback, this.trace);
    if (!(result instanceof Promise)) return this.#check(name, result, contract);
    const cutShortBefore = this.#cutShort;
    return result.then((value) => {
      if (this.#cutShort === cutShortBefore) return this.#check(name, value, contract);
      discardValue(value);
      throw this.#cutShort?.reason;
    });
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
    return new Error(`${this.#name} ${message}`);
  }

  /** How an error refers to a callback. */
  describe(callback: string): string {
    return `${this.#name}: ${callback}`;
  }

  #check(name: string, result: unknown, contract: Contract): unknown {
    if (contract.holds(result)) return result;
    discardValue(result);
    throw new TypeError(`${this.describe(name)} must return ${contract.expects}, not ${kindOf(result)}.`);
  }

  #record(name: string, callback: Callback, trace: Trace): Awaitable<unknown> {
    const call = trace.begin(name, callback === Reflect.get(Resource.prototype, name));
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
