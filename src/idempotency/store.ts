import type { Exchange } from "../dispatch/exchange.js";
import { HttpError } from "../http/http-error.js";
import type { MaybePromise } from "../resource/resource.js";
import { settlesWithin } from "../runtime/awaitable.js";
import { backlogOf } from "./backlog.js";
import type { IdempotencyRecord } from "./record.js";

/** Where Idempotency-Keys are kept. A key is 43 characters that stand for the scope and the client's key. */
export interface IdempotencyStore {
  /**
   * Stores `record` and gives nothing if the key is free or has expired; else gives the key's record. This must
   * be one atomic step. What it stores does not expire.
   */
  claim(key: string, record: IdempotencyRecord): MaybePromise<IdempotencyRecord | undefined>;
  /** Replaces the key's record, which then expires in `ttl` milliseconds. */
  save(key: string, record: IdempotencyRecord, ttl: number): MaybePromise<unknown>;
  /** Frees a key whose request was refused before its handler ran. */
  release(key: string): MaybePromise<unknown>;
}

/** A key that one request asks a store for. */
export interface KeyInStore {
  readonly store: IdempotencyStore;
  readonly key: string;
  /** What the store is to have under the key while the request runs. */
  readonly record: IdempotencyRecord;
  readonly exchange: Exchange;
}

/** Gives the record of the request that has the key already. If the store fails, nothing may run, so that is a 503. */
export async function claimIn(asked: KeyInStore): Promise<IdempotencyRecord | undefined> {
  const { store, key, record, exchange } = asked;
  let hasAnswered = false;
  try {
    const earlier = (await store.claim(key, record)) ?? undefined;
    hasAnswered = true;
    if (earlier === undefined || earlier.version === 1) return earlier;
    throw new TypeError("The idempotency store's claim() must give nothing, or a record of version 1.");
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    exchange.report(cause);
    // The store may have taken the record, and lost only its answer.
    if (!hasAnswered) retry(asked, () => releaseIfOurs(asked));
    throw new HttpError(503, "The Idempotency-Key cannot be checked now, so nothing was done.", {
      headers: { "retry-after": 1 },
      cause,
    });
  }
}

export function saveIn(asked: KeyInStore, done: IdempotencyRecord, ttl: number): Promise<void> {
  const save = (): unknown => asked.store.save(asked.key, done, ttl);
  return tell({ ...asked, record: done }, save, save);
}

export function releaseIn(asked: KeyInStore): Promise<void> {
  const release = (): unknown => asked.store.release(asked.key);
  return tell(asked, release, () => releaseIfOurs(asked));
}

/** Makes the call. If that fails, it reports the error and leaves `again` to the backlog. */
async function tell(asked: KeyInStore, call: () => unknown, again: () => unknown): Promise<void> {
  try {
    await call();
  } catch (error) {
    asked.exchange.report(error);
    retry(asked, again);
  }
}

/** A call that has failed may have taken effect, and another request may hold the key by now. That one must keep it. */
async function releaseIfOurs({ store, key, record }: KeyInStore): Promise<void> {
  const current = (await store.claim(key, record)) ?? record;
  if (current.state === "running" && current.holder === record.holder) await store.release(key);
}

function retry({ store, record, exchange }: KeyInStore, run: () => unknown): void {
  // Beside the response, an attempt keeps its request, for the report.
  const size = 8192 + (record.response?.body?.length ?? 0);
  backlogOf(store).add({ run, size, report: (error) => exchange.report(error) });
}

/** Waits for the store, but no longer than `wait` milliseconds. */
export async function waitForStore(told: Promise<void>, wait: number, exchange: Exchange): Promise<void> {
  if (await settlesWithin(wait, told)) return;
  exchange.addLateWork(told);
  exchange.report(
    new Error(`The idempotency store did not answer within ${wait} ms, so the key may stay taken.`),
  );
}
