import { FACTS, SLOTS, UNKNOWN } from "../../machine/facts.js";
import { Memo } from "../../machine/memo.js";
import type { Position } from "../../machine/position.js";
import { type Step, step } from "../../machine/step.js";
import {
  ALL_HEADERS,
  CONTENT_TYPE,
  EXTENSION,
  HAS_CONTENT,
  header,
  type Input,
  OTHER,
  type RequestPart,
} from "./inputs.js";

/** The result of a `remembered` rule. */
export interface Remembered {
  readonly slot: number;
  readonly result: unknown;
}

/**
 * What all the requests that reach one entry of the cache have in common. The step function is run on this, and never
 * sees a real request here. So whatever it gives holds for every one of them.
 */
export class Observations {
  readonly #memo: Memo;
  readonly #keys = new Map<Input, unknown>();
  /** The slots of the memo that were filled from outside, and not by a rule. */
  readonly #given = new Set<number>();
  /** The first part of the request that the running step has read in vain. */
  #lacking: RequestPart | undefined;

  constructor(method: string) {
    const read = (part: RequestPart): never => this.#read(part) as never;
    const fields = new Proxy(
      {},
      {
        get: (_, name: string) => read(header(name)),
        has: () => read(ALL_HEADERS) ?? false,
        getOwnPropertyDescriptor: () => read(ALL_HEADERS),
        ownKeys: () => read(ALL_HEADERS) ?? [],
      },
    );
    this.#memo = new Memo({
      method,
      fields,
      get contentType() {
        return read(CONTENT_TYPE);
      },
      get hasContent() {
        return read(HAS_CONTENT);
      },
      get extension() {
        return read(EXTENSION);
      },
    });
  }

  /** Whether the input has been looked at. If a step needs it all the same, its value was `OTHER`. */
  has(input: Input): boolean {
    return this.#keys.has(input);
  }

  add(input: Input, key: unknown): void {
    this.#keys.set(input, key);
    if (input.kind !== "fact" || key === OTHER) return;
    this.#given.add(input.slot);
    this.#memo.record(input, key);
  }

  remember({ slot, result }: Remembered): void {
    this.#given.add(slot);
    this.#memo.remember(slot, result);
  }

  /** Each node looks for an absent header anew, since a callback may have added it to the host's request. */
  leaveNode(): void {
    this.#memo.leaveNode();
    for (const [input, key] of this.#keys) {
      const isOver =
        input.kind === "fact" ? input.lifetime === "node" : input.header !== undefined && key === undefined;
      if (isOver) this.#keys.delete(input);
    }
  }

  /** The next step, or the input without which it cannot be told. */
  step(position: Position): Step | RequestPart {
    this.#lacking = undefined;
    const next = step(position, this.#memo);
    return next === FACTS.restOfRequest ? (this.#lacking ?? ALL_HEADERS) : next;
  }

  /** What the rules have remembered in the steps that were run here. */
  newlyRemembered(): Remembered[] {
    const found: Remembered[] = [];
    for (let slot = 0; slot < SLOTS.length; slot++) {
      const result = this.#memo.valueAt(slot);
      if (result !== UNKNOWN && !this.#given.has(slot)) found.push({ slot, result });
    }
    return found;
  }

  #read(part: RequestPart): unknown {
    const key = this.#keys.has(part) ? this.#keys.get(part) : OTHER;
    if (key !== OTHER) return key;
    this.#lacking ??= part;
    return this.#memo.need(FACTS.restOfRequest);
  }
}
