import type { Memo } from "../../machine/memo.js";
import { FIRST, type Position } from "../../machine/position.js";
import { type Step, step } from "../../machine/step.js";
import type { Resource } from "../../resource/resource.js";
import type { Steps } from "../driver.js";
import type { Trace } from "../trace.js";
import type { Entry } from "./entry.js";
import type { Input } from "./inputs.js";
import { stepCache } from "./step-cache.js";

/** Where one walk stands, in the graph and in the cache of steps. */
export class Cursor implements Steps {
  position: Position = FIRST;
  readonly #memo: Memo;
  readonly #resource: Resource<unknown>;
  readonly #trace: Trace | undefined;
  /** It is `undefined` once the walk has left the cache. It never comes back. */
  #entry: Entry | undefined;

  constructor(memo: Memo, resource: Resource<unknown>, trace: Trace | undefined) {
    this.#memo = memo;
    this.#resource = resource;
    this.#trace = trace;
    trace?.noteMove(FIRST);
    const root = stepCache.rootFor(memo.request.method);
    if (root !== undefined) this.position = this.#enter(root).position;
    this.#entry = root;
  }

  /** Gives what the step function would, after any moves that the cache knows of. */
  next(): Step {
    // The entries on the way here rest on what the memo knew then.
    if (this.#memo.isRevised) this.leaveCache();
    let entry = this.#entry;
    if (entry === undefined) return step(this.position, this.#memo);
    if (entry.position !== this.position) {
      const child = entry.afterMove(this.position);
      if (child === undefined) return this.#stepOutside();
      entry = this.#enter(child);
    }
    for (let { input } = entry; input !== undefined; { input } = entry) {
      const child = this.#childOf(entry, input);
      if (child === "unknown") break;
      if (child === undefined) {
        this.position = entry.position;
        return this.#stepOutside();
      }
      entry = this.#enter(child);
    }
    this.#entry = entry;
    this.position = entry.position;
    return entry.input?.kind === "fact" ? entry.input : (entry.task ?? step(entry.position, this.#memo));
  }

  moveTo(position: Position): void {
    this.position = position;
    this.#trace?.noteMove(position);
    if (position.follows === "answer") this.#memo.leaveNode();
  }

  /** From here on, `next` gives every move, and makes none itself. */
  leaveCache(): void {
    this.#entry = undefined;
  }

  #stepOutside(): Step {
    this.leaveCache();
    return step(this.position, this.#memo);
  }

  /** Gives "unknown" for a fact that the driver has yet to find out, and `undefined` if the cache is full. */
  #childOf(entry: Entry, input: Input): Entry | undefined | "unknown" {
    const memo = this.#memo;
    const { header, callback } = entry;
    if (header !== undefined && memo.request.fields[header] === undefined) return entry.afterUsual(input);
    if (input.kind === "part") return entry.afterValue(input, input.of(memo.request));
    if (memo.knows(input)) return entry.afterValue(input, memo.valueAt(input.slot));
    // The instance is looked at now, so a guard that was attached a moment ago counts. A trace lists defaults too.
    if (callback === undefined || this.#trace !== undefined || this.#resource[callback] !== entry.byDefault)
      return "unknown";
    memo.record(input, input.placeholder);
    return entry.afterUsual(input);
  }

  /** Does to the memo and the trace what the entry's steps would have done. */
  #enter(entry: Entry): Entry {
    if (this.#trace !== undefined) for (const position of entry.moves) this.#trace.noteMove(position);
    if (entry.leavesNode) this.#memo.leaveNode();
    if (entry.remembered !== undefined)
      for (const { slot, result } of entry.remembered) this.#memo.remember(slot, result);
    return entry;
  }
}
