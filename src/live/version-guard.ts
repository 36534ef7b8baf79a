import { betweenWrites, hasOverlapped } from "./overlap.js";
import type { Topic } from "./topic.js";
import type { Update } from "./update.js";

/** What one GET has given, with the number of changes that had ended at its very start. */
export interface Reading {
  readonly update: Update;
  readonly changesAtStart: number;
}

/** A stream is starved once it has dropped this many versions in a row, over at least this many milliseconds. */
const STARVED = { drops: 2, time: 1000 };

/**
 * Decides whether a version may be sent. A GET asks its guards first and reads the state afterwards, so a write in
 * between could take the client's access away and add what the client must not see. Hence the rule:
 *
 * A version is sent only if no change that concerns it has overlapped the request that read it.
 */
export class VersionGuard {
  readonly #topic: Topic;
  #drops = 0;
  #firstDropAt = 0;

  constructor(topic: Topic) {
    this.#topic = topic;
  }

  /** Applies the rule. Call this as soon as the GET has ended. */
  check({ update, changesAtStart }: Reading): Update {
    if (update.kind !== "version" || !hasOverlapped(this.#topic, changesAtStart)) {
      this.#drops = 0;
      return update;
    }
    if (this.#drops++ === 0) this.#firstDropAt = performance.now();
    return { kind: "dropped" };
  }

  /** Reads the next update. A resource that is written without pause would never pass, so its writes then wait. */
  async refresh(read: () => Promise<Reading>): Promise<Update> {
    if (this.#drops < STARVED.drops || performance.now() - this.#firstDropAt < STARVED.time)
      return this.check(await read());
    const [found, checked] = await betweenWrites(this.#topic, async () => {
      const reading = await read();
      return [reading.update, this.check(reading)] as const;
    });
    if (checked.kind !== "dropped") return checked;

    // Some changes cannot be made to wait, such as those of another process. The version is then sent if the client
    // still passes every guard now that the version has been read.
    const next = this.check(await read());
    this.#drops = 0;
    return next.kind === "dropped" ? found : next;
  }
}
