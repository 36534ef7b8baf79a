import type { Fact, MachineRequest } from "../../machine/facts.js";
import { isShorthandTable } from "../../resource/shorthands.js";

/** What a rule can read, and which of the values the cache tells apart. */

/** A header, or another member of the request. */
export interface RequestPart {
  readonly kind: "part";
  readonly header: string | undefined;
  readonly of: (request: MachineRequest) => unknown;
}

export type Input = Fact | RequestPart;

const part = (of: RequestPart["of"], header?: string): RequestPart => ({ kind: "part", header, of });

export const CONTENT_TYPE = part((request) => request.contentType);
export const HAS_CONTENT = part((request) => request.hasContent);
export const EXTENSION = part((request) => request.extension);
export const ALL_HEADERS = part((request) => request.fields);

/** By name. Only rules name a header, so there are few. */
const headers = new Map<string, RequestPart>();

export function header(name: string): RequestPart {
  const found = headers.get(name) ?? part((request) => request.fields[name], name);
  headers.set(name, found);
  return found;
}

/** Stands for every value that the cache does not tell apart, such as an entity tag. No step that reads one is cached. */
export const OTHER = Symbol("other");

const EMPTY = Object.freeze([]);

/** Clients repeat a few values of these headers, and all of negotiation follows from those values. */
const REPEATED: readonly Input[] = [header("accept"), header("accept-encoding")];
const MAX_VALUES = 8;
const MAX_LENGTH = 256;

/**
 * What the cache keeps of a value, where it has told `count` values of this input apart already. It keeps nothing
 * that a resource has made, since that may be private, and may change later.
 */
export function keyFor(input: Input, value: unknown, count: number): unknown {
  if (value === undefined || value === null || typeof value === "boolean") return value;
  if (typeof value === "string")
    return count < MAX_VALUES && value.length <= MAX_LENGTH && REPEATED.includes(input) ? value : OTHER;
  if (typeof value !== "object" || input.kind !== "fact") return OTHER;
  if (value === input.placeholder) return value;
  if (Array.isArray(value)) return value.length === 0 ? EMPTY : OTHER;
  return isShorthandTable(value) ? value : OTHER;
}
