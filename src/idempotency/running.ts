import { ignore } from "../runtime/awaitable.js";

/** The Idempotency-Keys that requests in this process hold, by the header as it was sent. */

interface Holder {
  /** The key in the store, which stands for the scope too. */
  readonly id: string;
  readonly ended: Promise<void>;
}

const holders = new Map<string, Set<Holder>>();

/** Whether a request that sent this header holds a key, in whatever scope. */
export function isRunning(field: string): boolean {
  return holders.has(field);
}

/** Notes that a request holds a key, until the returned function is called. */
export function beginRunning(field: string, id: string): () => void {
  let resolve: () => void = ignore;
  const holder = { id, ended: new Promise<void>((given) => (resolve = given)) };
  const all = holders.get(field) ?? new Set();
  holders.set(field, all.add(holder));
  return () => {
    all.delete(holder);
    if (all.size === 0) holders.delete(field);
    resolve();
  };
}

/** Resolves when the request in this process that holds the key has ended. It is `undefined` if none holds the key. */
export function endOf(field: string, id: string): Promise<void> | undefined {
  return [...(holders.get(field) ?? [])].find((holder) => holder.id === id)?.ended;
}
