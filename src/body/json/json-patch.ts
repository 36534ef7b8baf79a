import { Buffer } from "node:buffer";
import { excerpt, HttpError } from "../../http/http-error.js";
import { isRecord, put } from "../../runtime/kinds.js";
import { keysOfPointer } from "./json-pointer.js";
import { stringifyExactly } from "./large-integers.js";
import { isSameJson, MAX_DEPTH } from "./parse.js";

export const JSON_PATCH = "application/json-patch+json";

const MAX_OPERATIONS = 1000;
/** Times the limit. To copy and remove a large value again and again would keep within the limit itself. */
const MAX_WORK = 8;
const POINTER = /^(?:\/(?:[^/~]|~[01])*)*$/;

interface Operation {
  readonly op: string;
  readonly path: string[];
  readonly from: string[];
  readonly value: unknown;
}

/** RFC 6902. It changes `document`, and gives the result. That is held to `limit` bytes after each operation. */
export function applyJsonPatch(document: unknown, patch: unknown, limit: number): unknown {
  if (!Array.isArray(patch)) throw new HttpError(400, "A JSON Patch is an array of operations.");
  if (patch.length > MAX_OPERATIONS)
    throw new HttpError(413, `The patch has more than ${MAX_OPERATIONS} operations.`);
  const patched = new Patched(document, limit);
  for (const operation of patch.map(parseOperation)) patched.apply(operation);
  return patched.value;
}

function parseOperation(given: unknown, index: number): Operation {
  const malformed = (fault: string): HttpError =>
    new HttpError(400, `Operation ${index + 1} of the patch ${fault}.`);
  const { op, path, from, value } = isRecord(given) ? given : ({} as Record<string, unknown>);
  if (typeof op !== "string" || !/^(?:add|remove|replace|move|copy|test)$/.test(op))
    throw malformed("needs an op: add, remove, replace, move, copy or test");
  const keysOf = (name: string, pointer: unknown): string[] => {
    if (typeof pointer !== "string" || pointer.length > 8192 || !POINTER.test(pointer))
      throw malformed(`needs a ${name} such as "/tags/0"`);
    return keysOfPointer(pointer);
  };
  const hasSource = op === "move" || op === "copy";
  if (value === undefined && !hasSource && op !== "remove") throw malformed("needs a value");
  const operation = { op, path: keysOf("path", path), from: hasSource ? keysOf("from", from) : [], value };
  if (op === "move" && String(path).startsWith(`${from}/`)) throw malformed("moves a value into itself");
  return operation;
}

/** RFC 5789 §2.2: a patch that assumes what is not there conflicts with the resource's state. */
function absent(keys: readonly string[]): HttpError {
  return new HttpError(409, `The patch needs a place that is not there: /${excerpt(keys.join("/"))}.`);
}

const indexOf = (key: string): number => (/^(?:0|[1-9]\d*)$/.test(key) ? Number(key) : Number.NaN);

function depthOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  return 1 + Object.values(value).reduce((deepest: number, member) => Math.max(deepest, depthOf(member)), 0);
}

class Patched {
  value: unknown;
  readonly #limit: number;
  #size: number;
  #work = 0;

  constructor(value: unknown, limit: number) {
    this.value = value;
    this.#size = Buffer.byteLength(stringifyExactly(value));
    this.#limit = limit;
  }

  apply({ op, path, from, value }: Operation): void {
    const before = this.#size;
    if (op === "test") {
      if (isSameJson(this.#get(path), value)) return;
      throw new HttpError(409, `The patch's test of /${excerpt(path.join("/"))} has failed.`);
    }
    if (op === "remove" && path.length === 0)
      throw new HttpError(422, "A patch cannot remove the whole document.");
    if (op === "remove" || op === "replace") this.#remove(path);
    if (op === "add" || op === "replace") this.#add(path, value);
    if (op === "move") this.#add(path, this.#remove(from));
    if (op === "copy") this.#add(path, structuredClone(this.#get(from)));
    if (this.#size > Math.max(this.#limit, before) || this.#work > MAX_WORK * Math.max(this.#limit, before))
      throw new HttpError(413, `The patch makes more than the limit of ${this.#limit} bytes allows.`);
  }

  #get(keys: readonly string[]): unknown {
    let at = this.value;
    for (const key of keys) {
      const isThere = Array.isArray(at) ? indexOf(key) < at.length : isRecord(at) && Object.hasOwn(at, key);
      if (!isThere) throw absent(keys);
      at = Reflect.get(at as object, key);
    }
    return at;
  }

  #add(keys: readonly string[], value: unknown): void {
    if (keys.length + depthOf(value) > MAX_DEPTH)
      throw new HttpError(422, `The patch nests deeper than ${MAX_DEPTH} levels.`);
    const key = keys.at(-1);
    const parent = this.#get(keys.slice(0, -1));
    if (key === undefined) {
      this.value = value;
      this.#size = 0;
    } else if (Array.isArray(parent)) {
      const index = key === "-" ? parent.length : indexOf(key);
      if (!(index <= parent.length)) throw absent(keys);
      parent.splice(index, 0, value);
    } else {
      if (!isRecord(parent)) throw absent(keys);
      if (Object.hasOwn(parent, key)) this.#size -= this.#sizeOfMember(parent, key, parent[key]);
      put(parent, key, value);
    }
    this.#size += this.#sizeOfMember(parent, key, value);
  }

  #remove(keys: readonly string[]): unknown {
    const value = this.#get(keys);
    const key = keys.at(-1);
    if (key === undefined) return value;
    const parent = this.#get(keys.slice(0, -1)) as object;
    if (Array.isArray(parent)) parent.splice(Number(key), 1);
    else Reflect.deleteProperty(parent, key);
    this.#size -= this.#sizeOfMember(parent, key, value);
    return value;
  }

  /** The bytes that a member takes, with its name and its comma. */
  #sizeOfMember(parent: unknown, key: string | undefined, value: unknown): number {
    const name = key === undefined || Array.isArray(parent) ? "" : `"${key}":`;
    const size = Buffer.byteLength(name + stringifyExactly(value)) + 1;
    this.#work += size;
    return size;
  }
}
