export const MAX_KEY_LENGTH = 512;

/** Remembers results by keys that clients choose, so both their number and their size are bounded. */
export class BoundedCache<Value extends NonNullable<unknown>> {
  readonly #entries = new Map<string, Value>();
  /** The keys as a ring, since a Map is slow to find its first key after many have been deleted. */
  readonly #keys: string[] = [];
  readonly #capacity: number;
  #next = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key);
  }

  /** Stores `value`, in place of the oldest entry if need be, and gives it back. */
  keep(key: string, value: Value): Value {
    if (key.length > MAX_KEY_LENGTH) return value;
    const oldest = this.#keys[this.#next];
    if (oldest !== undefined) this.#entries.delete(oldest);
    this.#keys[this.#next] = key;
    this.#next = (this.#next + 1) % this.#capacity;
    this.#entries.set(key, value);
    return value;
  }
}
