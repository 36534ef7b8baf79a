import type { ParamHashes, Routed } from "./topic.js";

/** Finds the streams that a change concerns, in a time that does not grow with the number of the others. */

export interface Watcher {
  readonly route: Routed;
  readonly params: ParamHashes;
  /** The other resources whose writes concern it. */
  readonly after: readonly object[];
  markStale(): void;
  /** The change is not committed yet, but a GET that is running may come to see it. */
  noteWriteBegins(): void;
}

/** One index for the process, since a dispatcher that is mounted in two applications takes writes through both. */
const index = new Map<string | object, Set<Watcher>>();

const keysOfParams = ({ identity }: Routed, params: ParamHashes): string[] =>
  Object.entries(params).map(([name, hash]) => `${identity} ${name} ${hash}`);

const keysOf = ({ route, params, after }: Watcher): (string | object)[] => [
  route.identity,
  ...keysOfParams(route, params),
  ...after,
];

export const isAnyoneWatching = (): boolean => index.size > 0;

export function addWatcher(watcher: Watcher): void {
  for (const key of keysOf(watcher)) index.set(key, (index.get(key) ?? new Set()).add(watcher));
}

export function removeWatcher(watcher: Watcher): void {
  for (const key of keysOf(watcher)) {
    const watchers = index.get(key);
    watchers?.delete(watcher);
    if (watchers?.size === 0) index.delete(key);
  }
}

/** A param that is not given matches any value. */
export function watchersOf(route: Routed, params: ParamHashes): Watcher[] {
  const sets = [route.identity, ...keysOfParams(route, params)].map(
    (key) => index.get(key) ?? new Set<Watcher>(),
  );
  const smallest = sets.reduce((a, b) => (b.size < a.size ? b : a));
  const own = [...smallest].filter((watcher) => sets.every((set) => set.has(watcher)));
  return [...own, ...(index.get(route.resource) ?? [])];
}

export function tellWatchers(route: Routed, params: ParamHashes): void {
  for (const watcher of watchersOf(route, params)) watcher.markStale();
}
