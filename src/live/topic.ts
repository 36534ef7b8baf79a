import { hashTag } from "../body/write/hash-tag.js";
import type { DeclaredChecks } from "../declared/define.js";
import { paramsIn } from "../http/pattern.js";
import { isDate, isRecord } from "../runtime/kinds.js";
import { isString } from "../runtime/option-rules.js";

/** What has changed, or what is watched: a route, and some or all of its params. */

export interface Routed {
  readonly pattern: string;
  /** The key is the same for all the routes that serve the same resources. */
  readonly identity: { readonly key: string };
  readonly resource: object;
  readonly definition?: { readonly checks: DeclaredChecks | undefined } | undefined;
}

/** A hash of each param's value, by its name. A param may be a secret, and these leave the process. */
export type ParamHashes = Readonly<Record<string, string>>;

/** What one stream watches. */
export interface Topic {
  readonly route: Routed;
  readonly params: ParamHashes;
  readonly others: readonly OtherResource[];
}

/** Another resource whose writes concern a topic, unless they have another value for one of these params. */
export interface OtherResource {
  /** One of those that `keysOf` gives. */
  readonly key: object;
  readonly params: ParamHashes;
}

/** A resource in `after` is known as it was routed. An ancestor is known by its declaration, so its subclasses count. */
export function keysOf({ resource, definition }: Routed): object[] {
  return definition?.checks === undefined ? [resource] : [resource, definition.checks];
}

/** A write, a call of `notify`, or a message from another process. A param that it lacks matches any value. */
export interface Change {
  readonly route: Routed;
  readonly params: ParamHashes;
}

export function concerns(change: Change, { route, params, others }: Topic): boolean {
  const isWithin = (wanted: ParamHashes): boolean =>
    Object.entries(wanted).every(
      ([name, hash]) => !Object.hasOwn(change.params, name) || change.params[name] === hash,
    );
  if (others.some((other) => keysOf(change.route).includes(other.key) && isWithin(other.params))) return true;
  return (
    change.route.identity.key === route.identity.key &&
    Object.entries(change.params).every(([name, hash]) => params[name] === hash)
  );
}

/** The resource that a request reads or writes. Its params are hashed only if a change has to be compared with them. */
export class RequestTopic implements Topic {
  readonly route: Routed;
  readonly #parsedParams: unknown;
  #params: ParamHashes | undefined;
  #others: OtherResource[] | undefined;

  constructor(route: Routed, parsedParams: unknown) {
    this.route = route;
    this.#parsedParams = parsedParams;
  }

  get params(): ParamHashes {
    this.#params ??= hashParams(this.route.pattern, this.#parsedParams);
    return this.#params;
  }

  get others(): OtherResource[] {
    this.#others ??= ancestorsOf(this.route, this.params);
    return this.#others;
  }
}

/** A write to an ancestor may take the client's access. One that declares no params is known by all of the child's. */
export function ancestorsOf({ definition }: Routed, params: ParamHashes): OtherResource[] {
  const found: OtherResource[] = [];
  for (let key = definition?.checks?.plan.parent?.checks; key; key = key.plan.parent?.checks) {
    const names = [...key.plan.ancestors, key.plan].flatMap((plan) => plan.params?.names ?? []);
    const own = Object.entries(params).filter(([name]) => names.length === 0 || names.includes(name));
    found.push({ key, params: Object.fromEntries(own) });
  }
  return found;
}

/** Only the pattern's params count, so a caller may pass a whole row. The values are those that a schema has parsed. */
export function hashParams(pattern: string, params: unknown): ParamHashes {
  const names = paramsIn(pattern).map(({ name }) => name);
  return hashMembers(params, (name) => names.includes(name) || /^\d+$/.test(name));
}

export function hashMembers(params: unknown, counts = (_name: string): boolean => true): ParamHashes {
  const hashes = Object.entries(params ?? {})
    .filter(([name, value]) => value !== undefined && counts(name))
    .map(([name, value]) => [name, hashTag(textOf(value)).slice(-21, -1)]);
  return Object.fromEntries(hashes);
}

/** A schema may have made anything of a param. Objects all count as equal, which at worst costs a refresh. */
function textOf(value: unknown): string {
  if (isDate(value)) return String(value.getTime());
  return Object(value) === value ? "" : String(value);
}

/** What goes over the bus. Two releases may run side by side, so a later one may only add members. */
export interface Message {
  /** Tells the sender its own messages. */
  readonly from: string;
  readonly pattern: string;
  readonly params: ParamHashes;
}

/** Gives `undefined` for text that is not one of our messages. */
export function parseMessage(text: string): Message | undefined {
  try {
    const message = JSON.parse(text);
    const { pattern, params } = message;
    return isString(pattern) && isRecord(params) && Object.values(params).every(isString)
      ? message
      : undefined;
  } catch {
    return undefined;
  }
}
