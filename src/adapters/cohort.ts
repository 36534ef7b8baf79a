import { setImmediate } from "node:timers";

/**
 * Requests that arrive in one turn of the event loop go through it together: the host parses them all, we decide
 * them all, and then they are all written. Under load that is worth more than any other saving here, as
 * docs/performance.md shows. Nothing waits for a request that has not arrived.
 */

/** Milliseconds between two requests of a busy server. */
const BUSY = 1;
/** Requests that go by themselves after two in a row have found no company. */
const RESPITE = 64;
/** Responses that may be held back at once. */
const MOST_HELD = 32;

/** Taken now, so that a test's fake timers do not stop its server. */
const soon = setImmediate;
const held: (() => void)[] = [];
let yetToBegin = 0;
let latest = 0;
/** Requests since one last had company. */
let lonely = 0;

/** Whether this request is likely to have company. Alone, it would wait for nothing. */
export function isBusy(): boolean {
  const before = latest;
  latest = performance.now();
  if (yetToBegin > 0) lonely = 0;
  return yetToBegin > 0 || (latest - before < BUSY && lonely++ % RESPITE < 2);
}

/** Begins a request once the others that have arrived are parsed. */
export function join(begin: () => void): void {
  yetToBegin++;
  soon(() => {
    if (--yetToBegin === 0 || held.length >= MOST_HELD) for (const write of held.splice(0)) write();
    begin();
  });
}

/** Writes a response now, or with the rest of its cohort if some have yet to begin. */
export function writeTogether(write: () => void): void {
  if (yetToBegin > 0) held.push(write);
  else write();
}
