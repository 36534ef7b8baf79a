import { type Awaitable, andThen, isPromise } from "../http/awaitable.js";
import { DEFAULT_BODY_LIMIT } from "../http/content/request-content.js";
import { clientLeft } from "../http/http-error.js";
import { takesKey } from "../http/idempotency.js";
import { isSafe } from "../http/methods.js";
import type { HttpRequest } from "../http/request.js";
import { CALLBACKS } from "../resource/callbacks.js";
import type { Callbacks } from "./callbacks.js";
import type { Environment, Lock } from "./environment.js";
import type { Access } from "./regions/access.js";

/** Thrown to walk again from G7, because another write has come in between. */
export const START_OVER = Symbol("start over");

/** A write's right to read the resource's state and then change it, with no other write in between. */
export class Turn {
  /** The response is kept for a retry, so it is made whether or not the client is still there. */
  outlastsClient = false;
  readonly #environment: Environment;
  readonly #request: HttpRequest;
  readonly #callbacks: Callbacks;
  readonly #access: Access;
  #key: Awaitable<string | false> | undefined;
  #lock: Lock | undefined;
  #isWriting = false;
  #isWatching = false;
  #isLent = false;
  #passing: "no" | "trying" | "failed" = "no";

  constructor(environment: Environment, callbacks: Callbacks, access: Access) {
    this.#environment = environment;
    this.#request = environment.request;
    this.#callbacks = callbacks;
    this.#access = access;
  }

  /** Waits for the turn, if the request needs one, and starts `work` in it. */
  take<Result>(work: () => Awaitable<Result>): Awaitable<Result> {
    if (!this.#isNeeded || this.#passes()) return work();
    this.#key ??= this.#callbacks.ask(CALLBACKS.lockKey);
    return andThen(this.#key, (key) => {
      if (key === false) return work();
      // Asking for content that is held back would cost the client its upload even if we then refuse.
      const received = this.#request.source.awaitsContinue ? undefined : this.#receiveContent();
      const locked = andThen(received, () => this.#environment.lock(key));
      return andThen(locked, (lock) => {
        this.#lock = lock;
        this.#callbacks.throwIfStopped();
        const result = work();
        if (isPromise(result)) this.watchClient();
        return result;
      });
    });
  }

  /** For a request that has passed the queue, and is no repeat after all. */
  insist(): void {
    if (this.#passing !== "trying") return;
    this.#passing = "failed";
    throw START_OVER;
  }

  /** A repeat of a request that is running must be told so, and not wait behind it. */
  #passes(): boolean {
    const { method, fields } = this.#request;
    if (this.#passing !== "no" || fields["idempotency-key"] === undefined || !takesKey(method)) return false;
    if (!this.#callbacks.has(CALLBACKS.idempotencyScope) || !this.#environment.ledger.mayBeRunning)
      return false;
    this.#passing = "trying";
    return true;
  }

  /** Called whenever the walk waits: a client that leaves before its write must not keep the turn. */
  watchClient(): void {
    if (this.#lock === undefined || this.#isWriting || this.#isWatching) return;
    this.#isWatching = true;
    this.#request.source.onDisconnect(() => {
      if (this.#lock === undefined || this.#isWriting || this.outlastsClient) return;
      this.#callbacks.stop(clientLeft());
      this.release();
    });
  }

  /** A sender that has waited for 100 Continue may be slow, so the turn is on loan from then until the write. */
  lend(): void {
    if (this.#lock === undefined || this.#isWriting) return;
    this.#isLent = true;
    this.#lock.lend();
  }

  /** Just before the write: receives content that was held back, and makes sure that the turn is still ours. */
  prepareWrite(): Awaitable<void> {
    this.insist();
    const lock = this.#lock;
    const isHeldBack = this.#request.source.awaitsContinue && this.#access.takesContent;
    if (lock === undefined || !(this.#isLent || isHeldBack)) return;
    return andThen(this.#receiveContent(), () => {
      this.#callbacks.throwIfStopped();
      this.#isLent = false;
      if (!lock.reclaim()) throw START_OVER;
    });
  }

  /** From here to `endWrite`, nothing takes the turn away: not a timeout, and not a client that leaves. */
  beginWrite(): void {
    this.#isWriting = true;
  }

  endWrite(): void {
    this.#isWriting = false;
  }

  /** Gives the turn up, unless a handler is still running. */
  release(): void {
    if (this.#isWriting) return;
    this.#lock?.release();
    this.#lock = undefined;
  }

  get #isNeeded(): boolean {
    const { method, fields } = this.#request;
    if (method === "PUT" || method === "PATCH" || method === "DELETE") return true;
    if (method !== "POST") return !isSafe(method) && this.#callbacks.has(CALLBACKS.processMethod);
    if (this.#environment.checks !== undefined && this.#callbacks.has(CALLBACKS.lockKey)) return true;
    return (fields["if-match"] ?? fields["if-none-match"] ?? fields["if-unmodified-since"]) !== undefined;
  }

  /** Content of ordinary size is received outside the turn, so that a slow sender holds up nobody. */
  #receiveContent(): Awaitable<void> {
    const { source, fields } = this.#request;
    if (!source.hasContent || Number(fields["content-length"]) > DEFAULT_BODY_LIMIT) return;
    return andThen(this.#access.contentLimit(), (limit) =>
      this.#request.body.receive(Math.min(limit, DEFAULT_BODY_LIMIT)),
    );
  }
}
