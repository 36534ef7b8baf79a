import type { Position } from "../../machine/position.js";
import type { Task } from "../../machine/step.js";
import type { CallbackName } from "../../resource/callbacks.js";
import { hasConstantDefault } from "../sources.js";
import { type Input, keyFor } from "./inputs.js";
import { Observations, type Remembered } from "./observations.js";

/**
 * A stretch of a walk, in the cache of steps. It has the moves that need nothing new, and ends in one of three ways:
 *
 * - An `input` must be looked at. Its value picks the child.
 * - A `task` is to be carried out.
 * - Neither: the next step rests on a value that the cache does not keep, or it ends the walk. The step function is
 *   called for it, and the position that it leads to picks the child.
 */
export class Entry {
  /** The input's name, if it is a header. */
  readonly header: string | undefined;
  /** The input's callback, if the fact is a constant for any resource that has `byDefault` under this name. */
  readonly callback: CallbackName | undefined;
  readonly byDefault: unknown;
  readonly input: Input | undefined;
  /** Whether one of the moves is a node's answer. */
  readonly leavesNode: boolean;
  readonly remembered: readonly Remembered[] | undefined;
  /** Where the moves lead. */
  readonly position: Position;
  readonly task: Task | undefined;
  readonly moves: Position[] = [];
  readonly #tree: Tree;
  readonly #parent: Entry | undefined;
  /** What picks this entry among its parent's children: the key of a value, or a position. */
  readonly #key: unknown;
  readonly #children: Entry[] = [];
  #usual: Entry | undefined;

  constructor(tree: Tree, start: Position, parent?: Entry, key?: unknown) {
    this.#tree = tree;
    this.#parent = parent;
    this.#key = key;
    const observed = this.#observedBefore();
    let next = observed.step(start);
    for (; next.kind === "move"; next = observed.step(next)) {
      this.moves.push(next);
      if (next.follows === "answer") observed.leaveNode();
    }
    const remembered = observed.newlyRemembered();
    const input = (next.kind === "fact" || next.kind === "part") && !observed.has(next) ? next : undefined;
    const callback = input?.kind === "fact" && hasConstantDefault(input) ? input.callback : undefined;
    this.position = this.moves.at(-1) ?? start;
    this.leavesNode = this.moves.some(({ follows }) => follows === "answer");
    this.remembered = remembered.length > 0 ? remembered : undefined;
    this.task = next.kind === "action" ? next : undefined;
    this.input = input;
    this.header = input?.kind === "part" ? input.header : undefined;
    this.callback = callback?.name;
    this.byDefault = callback?.byDefault;
  }

  /** The child for an absent header or a default, which most inputs are. It is found without a search. */
  afterUsual(input: Input): Entry | undefined {
    this.#usual ??= this.afterValue(input, input.kind === "fact" ? input.placeholder : undefined);
    return this.#usual;
  }

  afterValue(input: Input, value: unknown): Entry | undefined {
    const known = this.#child(value);
    if (known !== undefined) return known;
    const key = keyFor(input, value, this.#children.length);
    return this.#child(key) ?? this.#add(this.position, key);
  }

  afterMove(position: Position): Entry | undefined {
    return this.#child(position) ?? this.#add(position, position);
  }

  #child(key: unknown): Entry | undefined {
    for (const child of this.#children) if (child.#key === key) return child;
    return undefined;
  }

  #add(start: Position, key: unknown): Entry | undefined {
    if (!this.#tree.takeRoom()) return undefined;
    const child = new Entry(this.#tree, start, this, key);
    this.#children.push(child);
    return child;
  }

  /** To keep this with each entry would take ten times the memory, so it is put together from the root. */
  #observedBefore(): Observations {
    const parent = this.#parent;
    if (parent === undefined) return new Observations(this.#tree.method);
    const observed = parent.#observedBefore();
    for (const each of parent.remembered ?? []) observed.remember(each);
    if (parent.leavesNode) observed.leaveNode();
    if (parent.input !== undefined) observed.add(parent.input, this.#key);
    else if ((this.#key as Position).follows === "answer") observed.leaveNode();
    return observed;
  }
}

/** What the entries of one method share. */
export interface Tree {
  readonly method: string;
  /** Counts one more entry, or says that there is no room for it. */
  takeRoom(): boolean;
}
