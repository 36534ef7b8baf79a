import type { Answer } from "../machine/facts.js";
import type { Trace } from "../machine/trace.js";
import type { Callback, CallbackName } from "../resource/callbacks.js";
import { ANYTHING, type Contract, ERROR, kindOf } from "../resource/contracts.js";
import { discardResult } from "../resource/halt.js";
import type { Resource } from "../resource/resource.js";
import { type Awaitable, adopt, andThen, attempt, isThenable, toPromise } from "../runtime/awaitable.js";
import { isError } from "../runtime/kinds.js";
import { UsageError } from "../runtime/usage-error.js";

type Stop = { readonly reason: unknown };

type Method = (this: Resource<unknown>, ...parameters: never[]) => unknown;

/** The driver's only way to a resource: it calls the callbacks, checks what they return, and records it. */
export class Callbacks {
  readonly resource: Resource<unknown>;
  /** How errors refer to the resource. */
  readonly resourceName: string;
  readonly #trace: Trace | undefined;
  /** What stands before a callback's name in the trace. An ancestor's calls have its name there. */
  readonly #prefix: string;
  /** Why nothing more may be called for now. */
  #stop: Stop | undefined;
  /** The same, for a stop that lasts. */
  #finalStop: Stop | undefined;

  constructor(resource: Resource<unknown>, name: string, trace: Trace | undefined, prefix = "") {
    this.#prefix = prefix;
    this.resource = resource;
    this.resourceName = name;
    this.#trace = trace;
  }

  /** Calls whatever the resource has under this name now. Nothing about it is settled in advance. */
  ask<Name extends CallbackName>(callback: Callback<Name>): Awaitable<Answer<Name>>;
  ask({ name, contract, byDefault }: Callback): Awaitable<unknown> {
    const method: unknown = this.resource[name];
    if (typeof method !== "function")
      throw this.mistake(`has ${name} as a property (${kindOf(method)}), but it is a callback.`);
    if (method !== byDefault) return this.call(name, method as Method, contract);
    // What our own defaults return needs no checking.
    return this.#trace === undefined
      ? method.call(this.resource)
      : this.#record(this.#trace, name, method as Method, true);
  }

  /** Calls a handler with the resource as `this`. `name` is for traces and errors. */
  call(name: string, method: Method, contract: Contract): Awaitable<unknown> {
    const trace = this.#trace;
    const result =
      trace === undefined ? method.call(this.resource) : this.#record(trace, name, method, false);
    return isThenable(result) ? this.#await(name, result, contract) : this.#check(name, result, contract);
  }

  /** Calls a method that takes parameters, such as `aroundWrite` or a declared resource's `load`. */
  callOwn(name: string, ...parameters: unknown[]): Awaitable<unknown> {
    const method = Reflect.get(this.resource, name);
    return this.call(name, () => method.apply(this.resource, parameters), ANYTHING);
  }

  /** Gives what `handleException` returns for the error, or what it throws in turn. */
  handleException(thrown: unknown): Awaitable<unknown> {
    const { resource } = this;
    if (resource.handleException === undefined) return undefined;
    return attempt(
      () => this.call("handleException", () => resource.handleException?.(thrown), ERROR),
      (second) => {
        // One report must tell of both.
        if (isError(second) && second !== thrown && second.cause === undefined)
          Reflect.set(second, "cause", thrown);
        return second;
      },
    );
  }

  /** Whether the resource has something of its own under this name now. */
  has({ name, byDefault }: Callback): boolean {
    const method: unknown = this.resource[name];
    return typeof method === "function" && method !== byDefault;
  }

  /** Makes a callback that is pending throw `reason` when it comes back, so that nothing follows it. */
  stop(reason: unknown): void {
    this.#finalStop ??= { reason };
    this.#stop = this.#finalStop;
  }

  /** The same, but only until `work` has ended. It must not reject. */
  async stopUntil(work: Promise<unknown>, reason: unknown): Promise<void> {
    this.#stop ??= { reason };
    await work;
    this.#stop = this.#finalStop;
  }

  get isStopped(): boolean {
    return this.#stop !== undefined;
  }

  throwIfStopped(): void {
    if (this.#stop !== undefined) throw this.#stop.reason;
  }

  /** An error for the programmer, which starts with the resource's name. */
  mistake(message: string): Error {
    return new UsageError(`${this.resourceName} ${message}`);
  }

  /** Records that the error is about what this callback returned, and gives the error back. */
  blame<Thrown>(callback: string, error: Thrown): Thrown {
    this.#trace?.badResults.set(error, this.#prefix + callback);
    return error;
  }

  /** How an error refers to a callback. */
  describe(callback: string): string {
    return `${this.resourceName}: ${callback}`;
  }

  #await(name: string, pending: PromiseLike<unknown>, contract: Contract): Promise<unknown> {
    // `finishRequest` is called after a stop, and is not undone by it.
    const stopBefore = this.#stop;
    return toPromise(pending).then((result) => {
      if (this.#stop === stopBefore) return this.#check(name, result, contract);
      discardResult(result);
      throw this.#stop?.reason;
    });
  }

  #check(name: string, result: unknown, contract: Contract): unknown {
    if (contract.holds(result)) return result;
    discardResult(result);
    throw this.blame(
      name,
      new TypeError(`${this.describe(name)} must return ${contract.expects}, not ${kindOf(result)}.`),
    );
  }

  #record(trace: Trace, name: string, method: Method, isDefault: boolean): Awaitable<unknown> {
    const call = trace.begin(this.#prefix + name, isDefault);
    const returned = (result: unknown): unknown => {
      trace.settle(call, result, false);
      return result;
    };
    return attempt(
      () => andThen(adopt(method.call(this.resource)), returned),
      (error) => {
        trace.settle(call, error, true);
        throw error;
      },
    );
  }
}
