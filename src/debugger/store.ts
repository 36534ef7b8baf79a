import type { TraceDirectory } from "./directory.js";
import type { TraceRecord } from "./record.js";

/** The latest traces, oldest first. When it is full, the oldest goes. */
export class TraceStore {
  readonly capacity: number;
  readonly #records = new Map<string, TraceRecord>();
  readonly #directory: TraceDirectory | undefined;
  readonly #watchers = new Set<() => void>();

  constructor(capacity: number, directory: TraceDirectory | undefined) {
    this.capacity = capacity;
    this.#directory = directory;
    for (const record of directory?.load() ?? []) this.add(record);
  }

  add(record: TraceRecord): void {
    this.#records.set(record.id, record);
    this.#directory?.save(record);
    for (const id of this.#records.keys()) {
      if (this.#records.size <= this.capacity) break;
      this.#records.delete(id);
      this.#directory?.remove(id);
    }
    for (const wake of this.#watchers) wake();
  }

  get(id: string): TraceRecord | undefined {
    return this.#records.get(id);
  }

  list(): TraceRecord[] {
    return [...this.#records.values()];
  }

  /** What is here, then what comes. A slow reader misses what has gone meanwhile, so nothing queues up for it. */
  async *follow(signal: AbortSignal): AsyncIterable<TraceRecord> {
    const sent = new WeakSet<TraceRecord>();
    let resume = (): void => {};
    const wake = (): void => resume();
    this.#watchers.add(wake);
    signal.addEventListener("abort", wake);
    try {
      while (!signal.aborted) {
        const fresh = this.list().filter((record) => !sent.has(record));
        for (const record of fresh) sent.add(record);
        if (fresh.length > 0) yield* fresh;
        else await new Promise<void>((resolve) => (resume = resolve));
      }
    } finally {
      this.#watchers.delete(wake);
    }
  }
}
