import { FACTS } from "../machine/facts.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { discardResult, isDeliberate } from "../resource/halt.js";
import type { Awaitable } from "../runtime/awaitable.js";
import { Callbacks } from "./callbacks.js";
import type { ResourceWalk } from "./resource-walk.js";

/**
 * Tells whether the client of a write may also read the resource, so that the write shows nothing that a GET would
 * refuse. A new instance of the resource walks the graph as a GET, as far as its guards go.
 */
export class ReadAccess {
  readonly #walk: ResourceWalk;
  /** The answer, where it does not depend on the resource's state. */
  #always: boolean | undefined;
  /** What the guards before G7 have said, if they were asked ahead of a transaction. */
  #passesEarlyGuards: boolean | undefined;

  constructor(walk: ResourceWalk) {
    this.#walk = walk;
  }

  /** Inside a transaction, a new instance would wait for a second database connection. So it is asked before. */
  async askGuards(): Promise<void> {
    this.#passesEarlyGuards = await this.#askNewInstance(false);
  }

  async mayRead(exists: boolean): Promise<boolean> {
    const dependsOnState = this.#walk.callbacks.has(CALLBACKS.forbiddenByState);
    if (this.#passesEarlyGuards !== undefined)
      return (
        this.#passesEarlyGuards && !(exists && dependsOnState && (await this.#isForbiddenInTransaction()))
      );
    if (dependsOnState) return this.#askNewInstance(exists);
    this.#always ??= await this.#askNewInstance(false);
    return this.#always;
  }

  /** Only the instance that writes can see the state that is not committed yet. */
  async #isForbiddenInTransaction(): Promise<boolean> {
    const { context, callbacks, exchange } = this.#walk;
    // This is not one of the walk's own decisions, so it stays out of the trace.
    const untraced = new Callbacks(callbacks.resource, callbacks.resourceName, undefined);
    const ask = (): Awaitable<boolean | string> => untraced.ask(CALLBACKS.forbiddenByState);
    try {
      return (await context.withRequest(exchange.request.asGet(), ask)) !== false;
    } catch (thrown) {
      // Any other error may be a query that failed, after which the transaction cannot commit.
      if (!isDeliberate(thrown)) throw thrown;
      discardResult(thrown);
      return true;
    }
  }

  async #askNewInstance(withState: boolean): Promise<boolean> {
    const { exchange } = this.#walk;
    let reader: ResourceWalk | undefined;
    let status: number | undefined;
    try {
      reader = await this.#walk.fork(exchange.request.asGet());
      // The write has been counted already, and nobody is going to watch.
      reader.facts.record(FACTS.rateLimited, false);
      reader.facts.record(FACTS.liveUpdates, false);
      // The parent has been asked as for a GET already.
      reader.facts.record(FACTS.parentRefusal, undefined);
      if (reader.checks !== undefined) reader.checks.parentResource = this.#walk.checks?.parentResource;
      status = (await reader.run(({ id }) => id === (withState ? "G7a" : "B7a")))?.status;
    } catch (thrown) {
      status = await this.#statusFor(thrown, reader);
    }
    if (reader !== undefined) await this.#finish(reader, status ?? 200);
    return status === undefined;
  }

  /** A guard that fails refuses. It does not fail the write, which may be done already. */
  async #statusFor(thrown: unknown, reader: ResourceWalk | undefined): Promise<number> {
    const answer = isDeliberate(thrown)
      ? thrown
      : ((await reader?.callbacks.handleException(thrown)) ?? thrown);
    discardResult(answer);
    if (isDeliberate(answer)) return answer.status;
    this.#walk.exchange.report(answer);
    return 500;
  }

  /** The instance may have opened something in a guard, which its `finishRequest` closes. */
  async #finish({ exchange, callbacks, body }: ResourceWalk, status: number): Promise<void> {
    body.discard();
    exchange.response.code = status;
    if (!callbacks.has(CALLBACKS.finishRequest)) return;
    try {
      await callbacks.ask(CALLBACKS.finishRequest);
    } catch (thrown) {
      await this.#statusFor(thrown, undefined);
    }
  }
}
