import type { Issue } from "../../http/field-errors.js";
import { isRecord, put, tagOf } from "../../runtime/kinds.js";
import { visibleMembers } from "../instances.js";
import type { Result } from "../standard.js";
import type { Direction } from "./library.js";

/**
 * ArkType passes undeclared members on, so we remove them by following its nodes. ArkType itself decides which
 * branch of a union a value fits, and which keys a record takes.
 *
 * Its own `onDeepUndeclaredKey("delete")` does not serve here. That throws for some recursive or overlapping
 * unions, overrides `"+": "reject"`, and loses the getters of a class instance such as an ORM's row.
 */

export interface ArkNode {
  readonly kind: string;
  readonly branches: readonly ArkNode[];
  /** The node that a reference within a scope stands for. */
  readonly resolution?: ArkNode;
  readonly in: ArkNode;
  readonly out: ArkNode;
  readonly internal?: ArkNode;
  readonly basis?: { readonly kind: string } | null;
  /** The type of the values, such as `string`. */
  readonly domain?: string | { readonly domain: string };
  readonly structure?: Structure;
  readonly inner?: { readonly predicate?: readonly { readonly meta: { readonly keyword?: string } }[] };
  allows(value: unknown): boolean;
}

interface Structure {
  readonly props: readonly { readonly key: string | symbol; readonly value: ArkNode }[];
  readonly index?: readonly { readonly signature: ArkNode; readonly value: ArkNode }[];
  readonly sequence?: Sequence;
  readonly undeclared?: string;
}

interface Sequence {
  readonly prefix?: readonly ArkNode[];
  readonly defaultables?: readonly (readonly [ArkNode, unknown])[];
  readonly optionals?: readonly ArkNode[];
  readonly variadic?: ArkNode;
  readonly postfix?: readonly ArkNode[];
}

const objectBranches = { in: new WeakMap<ArkNode, ArkNode[]>(), out: new WeakMap<ArkNode, ArkNode[]>() };

/** Removes the undeclared members from one value, which is either the input or the output of its schema. */
export class Stripper {
  readonly #side: "in" | "out";
  readonly #direction: Direction;
  readonly #path: (string | number)[] = [];
  #issue: Issue | undefined;

  constructor(side: "in" | "out", direction: Direction) {
    this.#side = side;
    this.#direction = direction;
  }

  run(value: unknown, root: ArkNode): Result {
    const stripped = this.#strip(value, [root]);
    return this.#issue === undefined ? { value: stripped } : { issues: [this.#issue] };
  }

  /** Keeps the members that any of the nodes declares. */
  #strip(value: unknown, nodes: readonly ArkNode[]): unknown {
    if (typeof value !== "object" || value === null) return value;
    const all =
      nodes.length === 1
        ? this.#objectBranches(nodes[0] as ArkNode)
        : nodes.flatMap((node) => this.#objectBranches(node));
    // ArkType writes `object.json` as a record that takes arrays too. It admits every item, so none is removed.
    if (Array.isArray(value) && all.some((branch) => isAnyJson(branch) && this.#fits(branch, value)))
      return value;
    const candidates = all.filter((branch) => takesKindOf(branch, value));
    const fitting = all.length === 1 ? candidates : candidates.filter((branch) => this.#fits(branch, value));
    if (fitting.length > 0) return this.#stripBy(value, fitting);
    // ArkType takes an array for an object whose members are all optional.
    if (Array.isArray(value) && all.some((branch) => this.#fits(branch, value)))
      this.#issue ??= { path: [...this.#path], message: "must be an object (was an array)" };
    if (this.#direction === "in") return value;
    // A branch that rejects undeclared members fits a response only once they are gone.
    for (const branch of candidates) {
      const stripped = this.#stripBy(value, [branch]);
      if (this.#fits(branch, stripped)) return stripped;
    }
    return value;
  }

  /** The branches of a node that an object or an array may fit. */
  #objectBranches(node: ArkNode): ArkNode[] {
    const branches = objectBranches[this.#side].get(node) ?? this.#findObjectBranches(node);
    objectBranches[this.#side].set(node, branches);
    return branches;
  }

  #findObjectBranches(node: ArkNode): ArkNode[] {
    if (node.kind === "alias") return this.#objectBranches(node.resolution as ArkNode);
    if (node.kind === "morph") return this.#objectBranches(this.#sideOf(node));
    if (node.kind === "union") return node.branches.flatMap((branch) => this.#objectBranches(branch));
    const domain = typeof node.domain === "object" ? node.domain?.domain : node.domain;
    return domain === undefined || domain === "object" ? [node] : [];
  }

  #sideOf(node: ArkNode): ArkNode {
    return node[this.#side].internal ?? node[this.#side];
  }

  #fits(branch: ArkNode, value: unknown): boolean {
    return this.#sideOf(branch).allows(value);
  }

  #stripBy(value: object, branches: readonly ArkNode[]): unknown {
    const structures = branches.map(({ structure }) => structure);
    // `unknown`, `object` and a bare class say nothing about members, so they take them all.
    if (!structures.every((structure) => structure !== undefined)) return value;
    if (Array.isArray(value)) {
      const itemNodes = (index: number): ArkNode[] =>
        structures.flatMap(({ sequence }) => (sequence && itemOf(sequence, index, value.length)) ?? []);
      return value.map((item, index) =>
        typeof item === "object" ? this.#stripAt(index, item, itemNodes(index)) : item,
      );
    }
    return isRecord(value) || !this.#keepsInstance(value, branches) ? this.#copy(value, structures) : value;
  }

  /** An instance stays one for a handler, and for a schema that has yet to test its class. */
  #keepsInstance(value: object, branches: readonly ArkNode[]): boolean {
    if (this.#direction === "in") return true;
    if (!branches.some(({ basis }) => basis?.kind === "proto")) return false;
    return this.#side === "in" || /^(?:Date|Map|Set|File|Blob)$/.test(tagOf(value));
  }

  #copy(value: object, structures: readonly Structure[]): object {
    const names = (): (string | symbol)[] => structures.flatMap(({ props }) => props.map(({ key }) => key));
    const takesOthers = structures.some(({ index }) => index !== undefined);
    const source = visibleMembers(value, names, takesOthers);
    // A schema that rejects undeclared members must see those of a client, in order to refuse them.
    const mustSeeAll =
      this.#direction === "in" && structures.every(({ undeclared }) => undeclared === "reject");
    const copy = {};
    for (const name of Object.keys(source)) {
      const nodes: ArkNode[] = [];
      for (const structure of structures) nodes.push(...memberOf(structure, name));
      if (nodes.length > 0 || mustSeeAll) put(copy, name, this.#stripAt(name, source[name], nodes));
    }
    return copy;
  }

  #stripAt(key: string | number, value: unknown, nodes: readonly ArkNode[]): unknown {
    this.#path.push(key);
    const stripped = this.#strip(value, nodes);
    this.#path.pop();
    return stripped;
  }
}

function isAnyJson({ inner }: ArkNode): boolean {
  return inner?.predicate?.some(({ meta }) => meta.keyword === "object.json") === true;
}

function takesKindOf({ structure, basis }: ArkNode, value: object): boolean {
  if (structure === undefined) return true;
  if (Array.isArray(value)) return structure.sequence !== undefined || basis?.kind === "proto";
  return structure.sequence === undefined;
}

/** The nodes that a member must fit. There are none if the member is undeclared. */
function memberOf({ props, index = [] }: Structure, name: string): ArkNode[] {
  const named = props.find(({ key }) => key === name)?.value;
  if (index.length === 0) return named === undefined ? [] : [named];
  const indexed = index.filter(({ signature }) => signature.allows(name)).map(({ value }) => value);
  // `"[string]": "unknown"` beside a named member does not loosen that member.
  return named === undefined
    ? indexed
    : [named, ...indexed.filter(({ structure }) => structure !== undefined)];
}

function itemOf(sequence: Sequence, index: number, length: number): ArkNode | undefined {
  const { prefix = [], defaultables = [], optionals = [], variadic, postfix = [] } = sequence;
  const leading = [...prefix, ...defaultables.map(([node]) => node), ...optionals];
  return leading[index] ?? postfix[index - length + postfix.length] ?? variadic;
}
