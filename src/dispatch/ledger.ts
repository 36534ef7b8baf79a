import { HttpError } from "../http/http-error.js";
import type { IdempotencyRecord } from "../http/idempotency.js";
import type { Ledger } from "../machine/environment.js";
import type { MaybePromise } from "../resource/resource.js";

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

/** The Idempotency-Key fields of the requests in this process that hold a claim, each with their number. */
const running = new Map<string, number>();

function count(field: string, change: 1 | -1): void {
  const holders = (running.get(field) ?? 0) + change;
  if (holders > 0) running.set(field, holders);
  else running.delete(field);
}

/** One request's way to the store. Where the store fails, the request fails or the key stays taken. */
export class StoreLedger implements Ledger {
  readonly #store: IdempotencyStore;
  readonly #ttl: number;
  readonly #field: string;
  readonly #report: (error: unknown) => void;

  constructor(store: IdempotencyStore, ttl: number, field: string, report: (error: unknown) => void) {
    this.#store = store;
    this.#ttl = ttl;
    this.#field = field;
    this.#report = report;
  }

  get mayBeRunning(): boolean {
    return running.has(this.#field);
  }

  async claim(key: string, record: IdempotencyRecord): Promise<IdempotencyRecord | undefined> {
    try {
      const earlier = (await this.#store.claim(key, record)) ?? undefined;
      if (earlier === undefined) count(this.#field, 1);
      else if (earlier.version !== 1)
        throw new TypeError("The idempotency store's claim() must give nothing, or a record of version 1.");
      return earlier;
    } catch (cause) {
      if (cause instanceof HttpError) throw cause;
      this.#report(cause);
      throw new HttpError(503, "The Idempotency-Key cannot be checked now, so nothing was done.", {
        headers: { "retry-after": 1 },
        cause,
      });
    }
  }

  save(key: string, record: IdempotencyRecord): Promise<void> {
    return this.#end(() => this.#store.save(key, record, this.#ttl));
  }

  release(key: string): Promise<void> {
    return this.#end(() => this.#store.release(key));
  }

  async #end(tellStore: () => unknown): Promise<void> {
    count(this.#field, -1);
    try {
      await tellStore();
    } catch (error) {
      this.#report(error);
    }
  }
}
