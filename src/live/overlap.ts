import { type Awaitable, ignore, settlesWithin } from "../runtime/awaitable.js";
import { type Change, concerns, RequestTopic, type Routed, type Topic } from "./topic.js";

/** Tells whether a change has overlapped a request, and lets a read take its turn between two writes. */

/** A request during which there were more changes than this counts as overlapped, whatever they were. */
const MAX_REMEMBERED = 4096;

/** Milliseconds that a read waits for the writes before it, or a write for the reads before it. */
const MAX_WAIT = 1000;

/** The changes that have ended in this process. Each request notes `count` at its start. */
export const changeLog = { count: 0 };

/** The last changes, as a ring. Until a stream or the render cache first asks, changes are only counted. */
let recent: (Change | undefined)[] | undefined;

/** An array, since a Set that is emptied after each write would be made anew each time. */
const writes: RunningWrite[] = [];

/** The reads that are keeping writes waiting. */
const reads = new Set<{ readonly topic: Topic; readonly ended: Promise<void> }>();

/** `undefined` stands for a change to anything, as when the bus has lost messages. */
export function logChange(change: Change | undefined): void {
  if (recent !== undefined) recent[changeLog.count % MAX_REMEMBERED] = change;
  changeLog.count++;
}

/** Whether a change to the topic has ended since `changeLog.count` was `countAtStart`, or is under way now. */
export function hasOverlapped(topic: Topic, countAtStart: number): boolean {
  recent ??= new Array(MAX_REMEMBERED);
  if (changeLog.count - countAtStart > MAX_REMEMBERED) return true;
  for (let number = countAtStart; number < changeLog.count; number++) {
    const change = recent[number % MAX_REMEMBERED];
    if (change === undefined || concerns(change, topic)) return true;
  }
  for (const write of writes) if (write.hasRunHandler && concerns(write, topic)) return true;
  return false;
}

/** Runs `read` after the topic's running writes, and has its new ones wait until `read` has ended. */
export async function betweenWrites<Result>(topic: Topic, read: () => Promise<Result>): Promise<Result> {
  const ahead = writes.filter((write) => concerns(write, topic));
  // A write as slow as this may be an upload, and other writes must not queue behind that.
  if (ahead.some(({ since }) => performance.now() - since > MAX_WAIT)) return read();
  let end: () => void = ignore;
  const turn = { topic, ended: new Promise<void>((resolve) => (end = resolve)) };
  reads.add(turn);
  try {
    await settlesWithin(MAX_WAIT, Promise.all(ahead.map(({ ended }) => ended)));
    return await read();
  } finally {
    reads.delete(turn);
    end();
  }
}

/** A write, from just before its transaction until its outermost middleware has ended. */
export class RunningWrite extends RequestTopic {
  readonly since = performance.now();
  /** From here on, a read may see what the write has done, even if that is rolled back later. */
  hasRunHandler = false;
  isRolledBack = false;
  #ended: Promise<void> | undefined;
  #tellEnded: (() => void) | undefined;

  constructor(route: Routed, parsedParams: unknown) {
    super(route, parsedParams);
    writes.push(this);
  }

  get ended(): Promise<void> {
    this.#ended ??= new Promise((resolve) => (this.#tellEnded = resolve));
    return this.#ended;
  }

  /** Only the reads that came earlier count, so a write is never kept waiting by a stream of them. */
  waitForReads(): Awaitable<void> {
    if (reads.size === 0) return;
    const ahead = [...reads].filter(({ topic }) => concerns(this, topic));
    if (ahead.length > 0)
      return settlesWithin(MAX_WAIT, Promise.all(ahead.map(({ ended }) => ended))).then(ignore);
  }

  /** Call this once. */
  end(): void {
    writes.splice(writes.indexOf(this), 1);
    if (this.hasRunHandler) logChange(this);
    this.#tellEnded?.();
  }
}
