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

/** Gives the record of the request that has the key already. If the store fails, nothing may run, so that is a 503. */
export async function claimIn(
  store: IdempotencyStore,
  key: string,
  record: IdempotencyRecord,
  exchange: Exchange,
): Promise<IdempotencyRecord | undefined> {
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
    if (!hasAnswered) retry(store, record, exchange, () => releaseIfOurs(store, key, record));
    throw new HttpError(503, "The Idempotency-Key cannot be checked now, so nothing was done.", {
      headers: { "retry-after": 1 },
      cause,
    });
  }
}

export function saveIn(
  store: IdempotencyStore,
  key: string,
  record: IdempotencyRecord,
  ttl: number,
  exchange: Exchange,
): Promise<void> {
  const save = async (): Promise<void> => void (await store.save(key, record, ttl));
  return save().catch((error) => {
    exchange.report(error);
    retry(store, record, exchange, save);
  });
}

export async function releaseIn(
  store: IdempotencyStore,
  key: string,
  record: IdempotencyRecord,
  exchange: Exchange,
): Promise<void> {
  try {
    await store.release(key);
  } catch (error) {
    exchange.report(error);
    retry(store, record, exchange, () => releaseIfOurs(store, key, record));
  }
}

/** A call that has failed may have taken effect, and another request may hold the key by now. That one must keep it. */
async function releaseIfOurs(store: IdempotencyStore, key: string, record: IdempotencyRecord): Promise<void> {
  const current = (await store.claim(key, record)) ?? record;
  if (current.state === "running" && current.holder === record.holder) await store.release(key);
}

function retry(store: object, { response }: IdempotencyRecord, exchange: Exchange, run: () => unknown): void {
  // Beside the response, an attempt keeps its request, for the report.
  backlogOf(store).add({
    run,
    size: 8192 + (response?.body?.length ?? 0),
    report: (error) => exchange.report(error),
  });
}

/** Waits for the store, but no longer than `wait` milliseconds. */
export async function waitForStore(told: Promise<void>, wait: number, exchange: Exchange): Promise<void> {
  if (await settlesWithin(wait, told)) return;
  exchange.addLateWork(told);
  exchange.report(
    new Error(`The idempotency store did not answer within ${wait} ms, so the key may stay taken.`),
  );
}
