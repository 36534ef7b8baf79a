const LONGEST_KEY = 512;

/** Remembers results by keys that clients choose, so both their number and their size are bounded. */
export class BoundedCache<Value extends NonNullable<unknown>> {
  readonly #entries = new Map<string, Value>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key);
  }

  /** Stores `value`, in place of the oldest entry if need be, and gives it back. */
  keep(key: string, value: Value): Value {
    if (key.length > LONGEST_KEY) return value;
    if (this.#entries.size >= this.#capacity) this.#entries.delete(this.#entries.keys().next().value ?? "");
    this.#entries.set(key, value);
    return value;
  }
}
