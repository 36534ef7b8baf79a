import type { Exchange } from "../dispatch/exchange.js";
import type { ResourceWalk } from "../driver/resource-walk.js";
import type { Choice } from "../http/negotiation/offer.js";
import type { EarlierRequest } from "../machine/facts.js";
import { type Awaitable, settlesWithin } from "../runtime/awaitable.js";
import { Fingerprint, hashOf, identify } from "./fingerprint.js";
import { defaultStoreOf } from "./memory-store.js";
import type { IdempotencyRecord } from "./record.js";
import { beginRunning, endOf, isRunning } from "./running.js";
import { claimIn, type KeyInStore, releaseIn, saveIn, waitForStore } from "./store.js";
import { restoreResponse, type StoredResponse, storeResponse } from "./stored-response.js";

/** A key that this request has asked the store for. */
interface Claim extends KeyInStore {
  /** The record of the request that has the key already. It is `undefined` if the key is now ours. */
  readonly earlier: Promise<IdempotencyRecord | undefined>;
  /** The response's header lines before the claim. */
  readonly lines: readonly string[];
}

/** Milliseconds that a response waits for the store, or that a retry waits for the first response to be stored. */
const MAX_WAIT = 1000;

/** A request with an Idempotency-Key: its claim to the key, or the record of the request that came first. */
export class KeyedRequest {
  readonly #exchange: Exchange;
  readonly #walk: ResourceWalk;
  readonly #field: string;
  /** How the request came past the write lock. */
  #arrival: "needs no lock" | "queued" | "skipped the lock" = "needs no lock";
  #fingerprint: Fingerprint | undefined;
  #claim: Claim | undefined;
  #endRunning: (() => void) | undefined;
  #handler: Promise<unknown> | undefined;
  #transaction: Promise<unknown> | undefined;
  /** The response as the resource left it, and the error that it was made for, if any. */
  #captured: { readonly response: StoredResponse | null; readonly error: unknown } | undefined;

  constructor(walk: ResourceWalk) {
    this.#exchange = walk.exchange;
    this.#walk = walk;
    this.#field = walk.exchange.request.fields["idempotency-key"] ?? "";
  }

  /** Whether the handler has begun under this request's claim. The key can then never be used again. */
  get isUsed(): boolean {
    return this.#handler !== undefined;
  }

  /** It is true at most once, so a request that has to restart then takes the write lock. */
  looksLikeRetry(): boolean {
    if (this.#arrival !== "needs no lock") return false;
    this.#arrival = isRunning(this.#field) ? "skipped the lock" : "queued";
    return this.#arrival === "skipped the lock";
  }

  /** Claims the key, once. It gives what is known of the request that has the key already, if one has. */
  async claim(scope: string, key: string): Promise<EarlierRequest | undefined> {
    const earlier = await (this.#claim?.earlier ?? this.#makeClaim(scope, hashOf(scope, key)));
    return earlier && { isRunning: earlier.state === "running", status: earlier.response?.status };
  }

  async isSameRequest(): Promise<boolean> {
    const { record, earlier } = this.#claim as Claim;
    const { target, context = record.context, content } = (await earlier) as IdempotencyRecord;
    if (target !== record.target || context !== record.context) return false;
    if (content === null) return true;
    if (this.#fingerprint?.value === null) await this.#exchange.request.body.skip();
    return content === this.#fingerprint?.value;
  }

  async replay(coding: Choice | undefined): Promise<void> {
    const stored = (await this.#claim?.earlier)?.response;
    if (stored) await restoreResponse(stored, this.#exchange.response, this.#walk.body, coding);
  }

  /** Runs the write's handler. */
  use(handle: () => Awaitable<unknown>): Awaitable<unknown> {
    if (this.#claim === undefined) return handle();
    this.#handler = new Promise((resolve) => resolve(handle()));
    return this.#handler;
  }

  /** The key is neither saved nor released until this transaction has ended. */
  keepUntil(transaction: Promise<unknown>): void {
    this.#transaction = transaction;
  }

  /** Takes a copy of the response before `finishRequest` and middleware add to it, since they see the replay too. */
  capture(error: unknown): void {
    if (this.#claim === undefined || !this.isUsed) return;
    const { response } = this.#exchange;
    this.#captured = { response: storeResponse(response, this.#walk.body.uncoded, this.#claim.lines), error };
  }

  /** Once the response is final, stores it, or gives the key back if the handler never ran. It never rejects. */
  close(error: unknown): Awaitable<void> {
    return this.#claim && this.#close(this.#claim, this.#responseToStore(error));
  }

  async #makeClaim(scope: string, id: string): Promise<IdempotencyRecord | undefined> {
    const { request, response, settings, router } = this.#exchange;
    const identity = identify(request, this.#walk.checks?.declaredHeaders ?? []);
    const content = await this.#hashContent();
    // The request that was ahead in the queue has written, and its response is about to be stored.
    const first = this.#arrival === "queued" ? endOf(this.#field, id) : undefined;
    if (first !== undefined) await settlesWithin(MAX_WAIT, first);
    this.#walk.callbacks.throwIfStopped();

    const store = settings.idempotency.store ?? defaultStoreOf(router).forScope(hashOf(scope));
    const record: IdempotencyRecord = {
      version: 1,
      state: "running",
      holder: crypto.randomUUID(),
      ...identity,
      content,
      response: null,
    };
    const asked = { store, key: id, record, exchange: this.#exchange };
    const earlier = claimIn(asked).then((found) => {
      if (found === undefined) this.#endRunning = beginRunning(this.#field, id);
      return found;
    });
    this.#claim = { ...asked, earlier, lines: response.headers.lines.slice() };
    return earlier;
  }

  /** Content of ordinary size is hashed now. Any other is hashed as it is read, so that it need not be held. */
  async #hashContent(): Promise<string | null> {
    const { body, contentType } = this.#exchange.request;
    const fingerprint = new Fingerprint(contentType);
    this.#fingerprint = fingerprint;
    await body.receive();
    if (body.isAtHand) for (const chunk of [await body.bytes(), undefined]) fingerprint.add(chunk);
    else body.watcher = fingerprint.add;
    return fingerprint.value;
  }

  #responseToStore(error: unknown): StoredResponse | null {
    const { response = null, error: errorBefore } = this.#captured ?? {};
    // If the content was not read to its end, other content could not be told from it.
    if (response === null || this.#fingerprint?.value === null) return null;
    // A commit in middleware may have failed since, and a retry must not get a success that never came about.
    const hasFailedSince = error !== errorBefore || (this.#exchange.response.status ?? 500) >= 400;
    return response.status < 400 && hasFailedSince ? null : response;
  }

  async #close(claim: Claim, response: StoredResponse | null): Promise<void> {
    await Promise.allSettled([claim.earlier, this.#handler, this.#transaction]);
    if (this.#endRunning === undefined) return;
    const { idempotency, timeout = MAX_WAIT } = this.#exchange.settings;
    const { holder: _, ...request } = claim.record;
    const done = { ...request, state: "done", content: this.#fingerprint?.value ?? null, response } as const;
    const told = this.isUsed ? saveIn(claim, done, idempotency.ttl) : releaseIn(claim);
    await waitForStore(told, Math.min(MAX_WAIT, timeout), this.#exchange);
    this.#endRunning();
  }
}
