import { changeLog, hasOverlapped } from "../live/overlap.js";
import type { Topic } from "../live/topic.js";

/** Another process can commit between `load` and `generateEtag`, which puts old bytes under a new tag. */
const MAX_AGE = 60_000;

/** About what an entry takes beside its key, its headers and its bytes. */
const OVERHEAD = 1024;

/** What rendering has made for one request. */
export interface Rendering {
  /** The content with its coding applied. Nobody else holds these bytes. */
  readonly bytes: Uint8Array;
  /** The headers that the renderer has touched, each with the value that it has left, if any. */
  readonly headers: readonly (readonly [name: string, value: string | undefined])[];
  /** The resource, whose writes end this. */
  readonly topic: Topic;
  /** Milliseconds since the epoch. */
  readonly time: number;
  /** How many changes had ended when this was last known to hold. */
  changesSeen: number;
}

/** Keeps renderings within a budget of bytes, and drops the least recently used. */
export class RenderStore {
  /** The least recently used comes first. */
  readonly #renderings = new Map<string, Rendering>();
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** A resource that is deleted and made again may repeat a tag, so any change to it since ends a rendering. */
  get(key: string, now: number): Rendering | undefined {
    const rendering = this.#renderings.get(key);
    if (rendering === undefined) return undefined;
    const age = now - rendering.time;
    if (age < 0 || age >= MAX_AGE || hasOverlapped(rendering.topic, rendering.changesSeen))
      return void this.#drop(key);
    rendering.changesSeen = changeLog.count;
    this.#renderings.delete(key);
    this.#renderings.set(key, rendering);
    return rendering;
  }

  /** It keeps nothing that a write has overlapped, by the same rule as holds for live streams. */
  keep(key: string, rendering: Rendering): void {
    const size = sizeOf(key, rendering);
    if (size > this.#maxBytes || hasOverlapped(rendering.topic, rendering.changesSeen)) return;
    this.#drop(key);
    if (this.#bytes + size > this.#maxBytes) this.#makeRoom(size);
    this.#renderings.set(key, rendering);
    this.#bytes += size;
  }

  /** A Map is slow to find its first key after many have been deleted, so this makes a little more room than is needed. */
  #makeRoom(size: number): void {
    for (const oldest of this.#renderings.keys()) {
      if (this.#bytes + size <= 0.99 * this.#maxBytes) return;
      this.#drop(oldest);
    }
  }

  #drop(key: string): void {
    const rendering = this.#renderings.get(key);
    if (rendering !== undefined) this.#bytes -= sizeOf(key, rendering);
    this.#renderings.delete(key);
  }
}

/** The key counts twice, since the params of the topic keep the URL in memory too. */
function sizeOf(key: string, { bytes, headers }: Rendering): number {
  return headers.reduce(
    (sum, [name, value = ""]) => sum + name.length + value.length,
    OVERHEAD + 2 * key.length + bytes.length,
  );
}
