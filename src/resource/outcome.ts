import { holdErrors } from "../body/streams.js";

type Kind = "ok" | "created" | "accepted" | "seeOther" | "representation";

/** What came of a write. {@link ok}, {@link created} and their kin make one. */
export class Outcome {
  /** The name of the function that made it. */
  readonly kind: Kind;
  /** @internal */
  readonly location: string | undefined;
  /** @internal */
  readonly body: unknown;
  /** Keeps a plain object of the same shape from passing for an outcome. */
  declare private readonly brand: never;

  /** @internal */
  constructor(kind: Kind, location?: string, body?: unknown) {
    this.kind = kind;
    this.location = location;
    this.body = body;
    holdErrors(body);
  }

  /** @internal How the JSON codec knows one that has strayed into a representation. */
  get [Symbol.toStringTag](): string {
    return "Outcome";
  }
}

/** A union, so that outcomes with different bodies still fit one another. Only a declaration tells them apart. */
interface Sent<Body> {
  readonly as: { readonly isBody: true; readonly body: [Body] } | { readonly isBody: true };
}

/** An {@link Outcome} whose kind and body a declared resource can check. */
export type OutcomeOf<Name extends Kind, Body> = Outcome & { readonly [Key in `~${Name}`]?: Sent<Body> };

/** A `const` type parameter keeps a literal such as "queued", but also makes arrays readonly. This undoes that. */
type Mutable<Value> = Value extends unknown[] | ((...parameters: never[]) => unknown)
  ? Value
  : Value extends readonly (infer Item)[]
    ? readonly Item[] extends Value
      ? Mutable<Item>[]
      : { -readonly [Key in keyof Value]: Mutable<Value[Key]> }
    : Value extends Record<string, unknown>
      ? { -readonly [Key in keyof Value]: Mutable<Value[Key]> }
      : Value;

function toLocation(location: string | URL, caller: string): string {
  if (location instanceof URL) return location.href;
  if (typeof location === "string" && location !== "") return location;
  throw new TypeError(`${caller}() takes a location first: a path or a URL.`);
}

/** The write succeeded, and `body` reports on it: 200. */
export function ok<const Body>(body: Body): OutcomeOf<"ok", Body & Mutable<Body>> {
  return new Outcome("ok", undefined, body);
}

/** The write made a new resource at `location`: 201. */
export function created<const Body = undefined>(
  location: string | URL,
  body?: Body,
): OutcomeOf<"created", Body & Mutable<Body>> {
  return new Outcome("created", toLocation(location, "created"), body);
}

/** The write will be done later, and `location` tells how it is going: 202. */
export function accepted<const Body = undefined>(
  location?: string | URL,
  body?: Body,
): OutcomeOf<"accepted", Body & Mutable<Body>> {
  return new Outcome("accepted", location === undefined ? undefined : toLocation(location, "accepted"), body);
}

/** The write succeeded, and the client should GET `location` next: 303. */
export function seeOther(location: string | URL): OutcomeOf<"seeOther", undefined> {
  return new Outcome("seeOther", toLocation(location, "seeOther"));
}

/** Answers with the resource as it now is: `resourceExists` and the validators are asked again. */
export function representation(): Outcome {
  return new Outcome("representation");
}
