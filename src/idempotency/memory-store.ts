import { Buffer } from "node:buffer";
import { HttpError } from "../http/http-error.js";
import { perObject } from "../runtime/per-object.js";
import type { IdempotencyRecord } from "./record.js";
import type { IdempotencyStore } from "./store.js";

/**
 * How many keys the store takes. Any scope may add keys until there are `forAnyScope` in all. The room above that is
 * for scopes that have less than an equal share, and the last of it for scopes that have only a few keys. So a scope
 * that floods the store is refused long before the others are.
 */
const MAX_KEYS = { forAnyScope: 100_000, withinShare: 150_000, withFewKeys: 250_000 };
const FEW_KEYS = 1000;

/** Bytes of responses, over all keys together. */
const MAX_RESPONSE_BYTES = 32 * 1024 * 1024;

/** What one scope takes of the store. */
interface Usage {
  readonly scope: string;
  keys: number;
  bytes: number;
}

interface StoredRecord {
  readonly usage: Usage;
  record: IdempotencyRecord;
  expires: number;
}

function sizeOf({ response }: IdempotencyRecord): number {
  if (response === null) return 0;
  return 200 + Buffer.byteLength(response.body ?? "", "base64") + response.headers.join().length;
}

/** The default store. To forget a key early would let its work run twice, so under pressure only responses go. */
export class MemoryStore implements IdempotencyStore {
  readonly #entries = new Map<string, StoredRecord>();
  /** The entries that still have their response, oldest first. */
  readonly #answered = new Set<StoredRecord>();
  readonly #usages = new Map<string, Usage>();
  #bytes = 0;
  #nextSweep = 0;

  /** The store as one scope uses it. */
  forScope(scope: string): IdempotencyStore {
    return {
      claim: (key, record) => this.claim(key, record, scope),
      save: (key, record, ttl) => this.save(key, record, ttl),
      release: (key) => this.release(key),
    };
  }

  claim(key: string, record: IdempotencyRecord, scope = ""): IdempotencyRecord | undefined {
    const now = Date.now();
    const entry = this.#entries.get(key);
    if (entry !== undefined && entry.expires > now) return entry.record;
    this.release(key);
    if (now >= this.#nextSweep) this.#sweep(now);
    const usage = this.#usages.get(scope) ?? { scope, keys: 0, bytes: 0 };
    if (this.#entries.size >= this.#limitFor(usage)) {
      throw new HttpError(503, "Too many Idempotency-Keys are in use, so nothing was done.", {
        headers: { "retry-after": 60 },
      });
    }
    usage.keys++;
    this.#usages.set(scope, usage);
    this.#entries.set(key, { usage, record, expires: Number.POSITIVE_INFINITY });
    return undefined;
  }

  save(key: string, record: IdempotencyRecord, ttl: number): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) return;
    this.#dropResponse(entry);
    entry.record = record;
    entry.expires = Date.now() + ttl;
    this.#answered.add(entry);
    this.#count(entry, sizeOf(record));
    if (this.#bytes > MAX_RESPONSE_BYTES) this.#makeRoom();
  }

  release(key: string): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) return;
    this.#dropResponse(entry);
    this.#entries.delete(key);
    if (--entry.usage.keys === 0) this.#usages.delete(entry.usage.scope);
  }

  #limitFor({ keys }: Usage): number {
    if (keys < FEW_KEYS) return MAX_KEYS.withFewKeys;
    return keys < MAX_KEYS.forAnyScope / this.#usages.size ? MAX_KEYS.withinShare : MAX_KEYS.forAnyScope;
  }

  /** Drops the oldest responses of the scopes that take the most room. A tenth goes at once, since this is slow. */
  #makeRoom(): void {
    const target = 0.9 * MAX_RESPONSE_BYTES;
    const share = this.#largestShare(target);
    for (const entry of this.#answered) {
      if (this.#bytes <= target) break;
      if (entry.usage.bytes > share) this.#dropResponse(entry);
    }
  }

  /** The most bytes that one scope can keep, if the smaller scopes keep all of theirs and the sum is to be `total`. */
  #largestShare(total: number): number {
    const sizes = Float64Array.from(this.#usages.values(), ({ bytes }) => bytes).sort();
    let left = total;
    for (const [index, size] of sizes.entries()) {
      const share = left / (sizes.length - index);
      if (size > share) return share;
      left -= size;
    }
    return total;
  }

  #dropResponse(entry: StoredRecord): void {
    if (!this.#answered.delete(entry)) return;
    this.#count(entry, -sizeOf(entry.record));
    entry.record = { ...entry.record, response: null };
  }

  #count({ usage }: StoredRecord, bytes: number): void {
    usage.bytes += bytes;
    this.#bytes += bytes;
  }

  #sweep(now: number): void {
    for (const [key, { expires }] of this.#entries) if (expires <= now) this.release(key);
    this.#nextSweep = now + 10_000;
  }
}

/** One for each application. */
export const defaultStoreOf = perObject(() => new MemoryStore());
