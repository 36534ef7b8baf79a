import { isRecord } from "../../runtime/kinds.js";

/**
 * What a route is known by to the write lock and to live streams. Routes with the same key serve the same resources,
 * so their writes take turns and reach each other's watchers.
 */
export class RouteIdentity {
  static #count = 0;
  key = `${RouteIdentity.#count++}`;
  /** The pattern as it was given to `route()`, without the prefixes of mounts. */
  readonly pattern: string;
  #withSameKey: RouteIdentity[] = [this];

  constructor(pattern: string) {
    this.pattern = pattern;
  }

  /** Gives `other` this key, and so too every identity that has shared a key with `other`. */
  shareWith(other: RouteIdentity): void {
    if (other.key === this.key) return;
    const all = [...this.#withSameKey, ...other.#withSameKey];
    for (const each of all) [each.key, each.#withSameKey] = [this.key, all];
  }
}

/** `{ store }` written twice is the same args, as long as it is the same store. */
export function areSameArgs(a: unknown, b: unknown): boolean {
  if (!isRecord(a) || !isRecord(b)) return Object.is(a, b);
  return Object.keys({ ...a, ...b }).every((name) => Object.is(a[name], b[name]));
}
