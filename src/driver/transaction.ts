import { HttpError } from "../http/http-error.js";
import type { Exit } from "../machine/walk.js";
import { ANYTHING } from "../resource/contracts.js";
import { discardResult, Halt } from "../resource/halt.js";
import { adopt, andThen, ignore } from "../runtime/awaitable.js";
import type { ResourceWalk } from "./resource-walk.js";
import type { Write } from "./write.js";

/** Runs the walk from G7 on inside the resource's `aroundWrite`, which is where a database transaction goes. */

type Thrown = { readonly thrown: unknown };

/** How the part of the walk that `write()` runs has ended. */
type Ending = Exit | Thrown;

export class Transaction {
  readonly #walk: ResourceWalk;
  readonly #owner: Write;
  #phase: "waiting for write()" | "writing" | "written" | "over" = "waiting for write()";
  #ending: Promise<Ending> | undefined;
  #settled: Promise<unknown> | undefined;
  /** Whether `aroundWrite` has returned after `write()` had ended. After a timeout, the walk does not hear of that. */
  #hasReturned = false;
  /** The error for a second call of `write()`. */
  #secondCall: Error | undefined;
  /** The response's header lines when `write()` began, for as long as a failure has to put them back. */
  #linesBefore: string[] | undefined;

  constructor(walk: ResourceWalk, owner: Write) {
    this.#owner = owner;
    this.#walk = walk;
  }

  /** Once this has resolved, the walk stands at its exit. */
  async run(): Promise<void> {
    const { lock, key } = this.#owner;
    const { body } = this.#walk;
    body.holdStreams();
    try {
      this.#settled = Promise.resolve(lock.keepDuring(() => this.#callHook()));
      key?.keepUntil(this.#settled);
      await this.#settled;
      lock.release();
      await body.startStream();
    } catch (thrown) {
      this.dropHeaders();
      throw thrown;
    }
    this.#linesBefore = undefined;
  }

  /** Waits for the end of `aroundWrite`, and tells whether both it and the write inside it have succeeded. */
  async hasCommitted(): Promise<boolean> {
    await Promise.allSettled([this.#settled]);
    return this.#hasReturned && this.#ending !== undefined && isSuccess(await this.#ending);
  }

  /** Takes back the headers and cookies that were set since `write()` began. Only the first call does anything. */
  dropHeaders(): void {
    const { lines } = this.#walk.exchange.response.headers;
    if (this.#linesBefore !== undefined) lines.splice(0, lines.length, ...this.#linesBefore);
    this.#linesBefore = undefined;
  }

  async #callHook(): Promise<void> {
    const { callbacks, resource } = this.#walk;
    const hook = (): unknown =>
      andThen(adopt(resource.aroundWrite?.(() => this.#write())), (result) => {
        this.#hasReturned = true;
        return result;
      });
    let rejection: Thrown | undefined;
    try {
      await callbacks.call("aroundWrite", hook, ANYTHING);
    } catch (thrown) {
      rejection = { thrown };
    }
    const phase = this.#phase;
    this.#phase = "over";
    if (phase === "written" && this.#ending !== undefined)
      return this.#conclude(await this.#ending, rejection);

    this.#hasReturned = false;
    const problem = phase === "writing" ? "before write() had finished" : "without calling write()";
    const { thrown } = rejection ?? {
      thrown: callbacks.mistake(`let aroundWrite settle ${problem}: call write() once, and await it.`),
    };
    // The transaction is over, so a handler that has not begun must not run outside it.
    if (this.#ending !== undefined) await callbacks.stopUntil(this.#ending, thrown);
    throw thrown;
  }

  #conclude(ending: Ending, rejection: Thrown | undefined): void {
    const thrown = "thrown" in ending ? ending.thrown : undefined;
    if (this.#secondCall !== undefined) {
      discardResult(thrown);
      if (thrown !== undefined) this.#secondCall.cause = thrown;
      throw this.#secondCall;
    }
    // After a success, the hook's error is a commit that failed. After a failure, it only repeats or wraps that.
    if (rejection !== undefined && isSuccess(ending)) {
      discardResult(thrown);
      throw rejection.thrown;
    }
    // A halt below 400 is a success, and keeps its headers.
    if (isSuccess(ending)) this.#linesBefore = undefined;
    if ("thrown" in ending) throw thrown;
  }

  /** The function that `aroundWrite` gets. */
  #write(): Promise<void> {
    const result = this.#phase === "waiting for write()" ? this.#writeOnce() : this.#refuseToWrite();
    // A hook that ignores this promise must not end the process with an unhandled rejection.
    result.catch(ignore);
    return result;
  }

  async #writeOnce(): Promise<void> {
    this.#phase = "writing";
    this.#ending = this.#walkOn();
    const ending = await this.#ending;
    if (isSuccess(ending)) return;
    if (!("thrown" in ending)) throw new HttpError(ending.status, ending.reason?.detail);
    throw ending.thrown instanceof Halt ? new HttpError(ending.thrown.status) : ending.thrown;
  }

  async #walkOn(): Promise<Ending> {
    const { callbacks, exchange } = this.#walk;
    let ending: Ending;
    try {
      // After a timeout, the response has the headers of the 503, which are not ours to put back.
      callbacks.throwIfStopped();
      this.#linesBefore = exchange.response.headers.lines.slice();
      ending = await this.#walk.run();
    } catch (thrown) {
      ending = { thrown };
    }
    // An error that is replayed for an Idempotency-Key has no reason, and the headers that it has set are its own.
    const isReplay = !("thrown" in ending) && ending.reason === undefined;
    if (!isSuccess(ending) && !isReplay) this.dropHeaders();
    if (!isSuccess(ending) && this.#phase === "writing") {
      if (exchange.trace !== undefined) exchange.trace.hasFailedWrite = true;
      if (this.#owner.running !== undefined) this.#owner.running.isRolledBack = true;
    }
    if (this.#phase === "writing") this.#phase = "written";
    return ending;
  }

  async #refuseToWrite(): Promise<void> {
    const { callbacks } = this.#walk;
    if (this.#phase === "over")
      throw callbacks.mistake("called write() after aroundWrite had settled: await it.");
    this.#secondCall ??= callbacks.mistake(
      "called write() twice in aroundWrite: call it once, and turn off the database library's automatic retries.",
    );
    throw this.#secondCall;
  }
}

function isSuccess(ending: Ending): boolean {
  if (!("thrown" in ending)) return ending.status < 400;
  return ending.thrown instanceof Halt && ending.thrown.status < 400;
}
