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

/** The body of an outcome, as its declaration checks it. It is exported so that a declaration file can name it. */
export type OutcomeBody<Body> = Body & Mutable<Body>;

function toLocation(location: string | URL, caller: string): string {
  if (location instanceof URL) return location.href;
  if (typeof location === "string" && location !== "") return location;
  throw new TypeError(`${caller}() takes a location first: a path or a URL.`);
}

/**
 * Return this from a write's handler to answer 200 with `body`, which is encoded in the negotiated type. If a
 * PUT or PATCH has created the resource, the status is 201.
 *
 * @example
 * override async fromJson() {
 *   return ok({ received: await this.request.json() });
 * }
 */
export function ok<const Body>(body: Body): OutcomeOf<"ok", OutcomeBody<Body>> {
  return new Outcome("ok", undefined, body);
}

/**
 * Return this from a handler that has made a new resource, to answer 201 with `location` and any `body`. A
 * PUT or PATCH that has replaced a resource still gets 200 or 204.
 *
 * @example
 * override async fromJson() {
 *   const row = await this.db.insert(await this.request.json());
 *   return created(this.urlFor(Article, { id: row.id }), { id: row.id });
 * }
 */
export function created<const Body = undefined>(
  location: string | URL,
  body?: Body,
): OutcomeOf<"created", OutcomeBody<Body>> {
  return new Outcome("created", toLocation(location, "created"), body);
}

/**
 * Return this from a handler whose work will be done later, to answer 202. `location` is where the client can
 * see how the work is going.
 *
 * @example
 * override async fromJson() {
 *   const job = await this.db.insert(await this.request.json());
 *   return accepted(`/jobs/${job.id}`);
 * }
 */
export function accepted<const Body = undefined>(
  location?: string | URL,
  body?: Body,
): OutcomeOf<"accepted", OutcomeBody<Body>> {
  return new Outcome("accepted", location === undefined ? undefined : toLocation(location, "accepted"), body);
}

/**
 * Return this from a handler to answer 303, so that the client gets `location` next. A browser that has posted a
 * form expects this. A read may return it too, as for a search with one hit.
 *
 * @example
 * override async fromForm() {
 *   await this.db.insert(await this.request.form());
 *   return seeOther("/thanks");
 * }
 */
export function seeOther(location: string | URL): OutcomeOf<"seeOther", undefined> {
  return new Outcome("seeOther", toLocation(location, "seeOther"));
}

/**
 * Return this from a write's handler to answer 200 with the resource as it now is. Its state and its
 * validators are asked for again, so the client also gets the new ETag.
 *
 * @example
 * override async fromJson() {
 *   await this.db.save(this.params.id, await this.request.json());
 *   return representation();
 * }
 */
export function representation(): Outcome {
  return new Outcome("representation");
}
