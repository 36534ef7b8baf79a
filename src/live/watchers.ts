import { type Change, concerns, keysOf, type Topic } from "./topic.js";

/** Finds the streams that a change concerns, in a time that does not grow with the number of the others. */

export interface Watcher extends Topic {
  markStale(): void;
}

/** One index for the process, since a dispatcher that is mounted in two applications takes writes through both. */
const index = new Map<string | object, Set<Watcher>>();

const keysOfResource = ({ route: { identity }, params }: Change): string[] => [
  identity.key,
  ...Object.entries(params).map(([name, hash]) => `${identity.key} ${name} ${hash}`),
];

export const isAnyoneWatching = (): boolean => index.size > 0;

/** Gives the function that removes the watcher again. */
export function addWatcher(watcher: Watcher): () => void {
  const keys = [...keysOfResource(watcher), ...watcher.others.map(({ key }) => key)];
  for (const key of keys) index.set(key, (index.get(key) ?? new Set()).add(watcher));
  return () => {
    for (const key of keys) {
      const watchers = index.get(key);
      watchers?.delete(watcher);
      if (watchers?.size === 0) index.delete(key);
    }
  };
}

export function tellWatchers(change: Change): void {
  const fewest = keysOfResource(change)
    .map((key) => index.get(key) ?? new Set<Watcher>())
    .reduce((a, b) => (b.size < a.size ? b : a));
  for (const watcher of [...fewest, ...keysOf(change.route).flatMap((key) => [...(index.get(key) ?? [])])])
    if (concerns(change, watcher)) watcher.markStale();
}
