import { STANDARD_METHODS } from "../../http/methods.js";
import { FIRST } from "../../machine/position.js";
import { Entry } from "./entry.js";

/** A full cache takes a few megabytes. A walk that finds no room in it calls the step function for each step. */
export const MAX_ENTRIES = 10_000;

/**
 * The step function is pure, so walks that have seen the same so far take the same steps. This cache is a tree of
 * those steps for each method, which grows as requests come. It decides nothing: every step in it was given by the
 * step function, and a walk that leaves it gets the same answer more slowly.
 */
class StepCache {
  /** The number of entries, without the roots. */
  size = 0;
  readonly #roots = new Map<string, Entry>();

  /** Clients can make up any number of methods, so only the standard ones have a tree. */
  rootFor(method: string): Entry | undefined {
    const known = this.#roots.get(method);
    if (known !== undefined || !STANDARD_METHODS.includes(method)) return known;
    const root = new Entry({ method, takeRoom: () => this.#takeRoom() }, FIRST);
    this.#roots.set(method, root);
    return root;
  }

  clear(): void {
    this.#roots.clear();
    this.size = 0;
  }

  #takeRoom(): boolean {
    if (this.size >= MAX_ENTRIES) return false;
    this.size++;
    return true;
  }
}

/** One for the process. It has nothing of any resource, so all routes share it. */
export const stepCache = new StepCache();
