import { HttpError } from "../http/http-error.js";
import type { IdempotencyRecord } from "../http/idempotency.js";
import type { IdempotencyStore } from "./ledger.js";

const MOST_KEYS = 100_000;
/** Characters of responses, over all keys together. */
const ROOM = 32 * 1024 * 1024;

interface Entry {
  record: IdempotencyRecord;
  readonly expires: number;
}

const sizeOf = ({ response }: IdempotencyRecord): number =>
  response === null ? 0 : 200 + (response.body?.length ?? 0) + response.headers.join().length;

/** The default store. To forget a key early would let its work run twice, so under pressure only responses go. */
export class MemoryStore implements IdempotencyStore {
  readonly #entries = new Map<string, Entry>();
  /** The keys that still have their response, oldest first. */
  readonly #answered = new Set<string>();
  #size = 0;
  #nextSweep = 0;

  claim(key: string, record: IdempotencyRecord): IdempotencyRecord | undefined {
    const now = Date.now();
    const entry = this.#entries.get(key);
    if (entry !== undefined && entry.expires > now) return entry.record;
    this.release(key);
    if (now >= this.#nextSweep) this.#sweep(now);
    if (this.#entries.size >= MOST_KEYS) {
      throw new HttpError(503, "Too many Idempotency-Keys are in use, so nothing was done.", {
        headers: { "retry-after": 60 },
      });
    }
    this.#entries.set(key, { record, expires: Number.POSITIVE_INFINITY });
    return undefined;
  }

  save(key: string, record: IdempotencyRecord, ttl: number): void {
    this.#entries.set(key, { record, expires: Date.now() + ttl });
    this.#answered.add(key);
    this.#size += sizeOf(record);
    if (this.#size <= ROOM) return;
    // A tenth at a time, since a Set is slow to find its first member after many have been deleted.
    for (const oldest of this.#answered) {
      if (this.#size <= 0.9 * ROOM) break;
      this.#dropResponse(oldest);
    }
  }

  release(key: string): void {
    this.#dropResponse(key);
    this.#entries.delete(key);
  }

  #dropResponse(key: string): void {
    const entry = this.#entries.get(key);
    if (entry === undefined || !this.#answered.delete(key)) return;
    this.#size -= sizeOf(entry.record);
    entry.record = { ...entry.record, response: null };
  }

  #sweep(now: number): void {
    for (const [key, { expires }] of this.#entries) if (expires <= now) this.release(key);
    this.#nextSweep = now + 10_000;
  }
}

const stores = new WeakMap<object, MemoryStore>();

/** One for each application. */
export function defaultStoreOf(owner: object): MemoryStore {
  const store = stores.get(owner) ?? new MemoryStore();
  stores.set(owner, store);
  return store;
}
