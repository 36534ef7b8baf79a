import type { ParamsOf } from "../../http/pattern-params.js";
import type { HttpRequest } from "../../message/request.js";
import type { FetchHandler } from "../../mount-fetch/call.js";
import type { Definition, ResourceClass } from "../../resource/definition.js";
import type { InstanceOf } from "../../runtime/types.js";
import type { Middleware } from "../context.js";
import type { Observer } from "../observer.js";
import type { Settings } from "../settings.js";
import type { RouteIdentity } from "./identity.js";

/** What a route can have beside its pattern and its resource. */
export interface RouteOptions<Args = unknown> {
  /** Handed to the resource as `this.args`. */
  args?: Args;
  /** If it returns `false`, the next route that matches is tried. It cannot be async. */
  when?: (request: HttpRequest) => boolean;
  /** Lets a suffix such as `.json` pick the media type: any known extension, or only those listed. */
  formats?: boolean | readonly string[];
}

type RequiredKeys<Params> = {
  [Key in keyof Params]-?: undefined extends Params[Key] ? never : Key;
}[keyof Params];
/** With `string | undefined`, a param may have no value, but the pattern must still have it. */
type DeclaredKeys<Params> = {
  [Key in keyof Params]-?: Partial<Pick<Params, Key>> extends Pick<Params, Key> ? never : Key;
}[keyof Params];
type Lacking<Pattern extends string, Params> =
  | Exclude<RequiredKeys<Params>, RequiredKeys<ParamsOf<Pattern>>>
  | Exclude<DeclaredKeys<Params>, keyof ParamsOf<Pattern>>;

/** Whether the pattern has every param that the resource needs. The usual case is tried first, since it is cheap. */
type HasParams<Pattern extends string, Params> = string extends Pattern | keyof Params
  ? true
  : ParamsOf<Pattern> extends Record<keyof Params, string>
    ? true
    : [Lacking<Pattern, Params>] extends [never]
      ? true
      : false;

/** What is wrong with routing the class at the pattern, as a text for the error to show, or else `never`. */
type Misfit<Pattern extends string, Class, Params> =
  | ParamMisfit<Pattern, Params>
  | ("~needs" extends keyof Class ? NeedsMisfit<Pattern, Class, Extract<Class["~needs"], Needs>> : never);

type ParamMisfit<Pattern extends string, Params> =
  HasParams<Pattern, Params> extends true
    ? never
    : `the pattern lacks the param :${Lacking<Pattern, Params> & string}`;

/** What a class with a parent or actions asks of its route, and of itself. */
interface Needs {
  params: unknown;
  handlers: unknown;
}

/** A base class may give `params` an index signature, which hides the names that the ancestors declare. */
type NeedsMisfit<Pattern extends string, Class, Given extends Needs> =
  ParamMisfit<Pattern, Given["params"]> | HandlerMisfit<InstanceOf<Class>, Given["handlers"]>;

type HandlerMisfit<Instance, Handlers> = {
  [Name in keyof Handlers & string]: Name extends keyof Instance
    ? Instance[Name] extends Handlers[Name]
      ? never
      : `${Name}() does not take the body, or return an outcome, that its action declares`
    : `the class lacks ${Name}(), which its action needs`;
}[keyof Handlers & string];

/** The class, if it fits the pattern. Otherwise it is a text, which the error then shows. */
export type Fitting<Pattern extends string, Class, Params, Fault = Misfit<Pattern, Class, Params>> = [
  Fault,
] extends [never]
  ? Class
  : Fault;

/**
 * More arguments than a call can have, for a class that does not fit its pattern. That takes the overload for
 * plain objects out of the choice, so the error is the one from `Fitting`, and not "No overload matches".
 */
export type UnlessMisfit<Pattern extends string, Given> = Given extends {
  prototype: { params: infer Params };
}
  ? [Misfit<Pattern, Given & (new () => Given["prototype"]), Params>] extends [never]
    ? []
    : [never, never]
  : [];

/** The options are needed just when the resource needs args. */
export type OptionsFor<Args> = undefined extends Args
  ? [options?: RouteOptions<Args>]
  : [options: RouteOptions<Args> & { args: Args }];

/** Classes by their patterns, for `routeAll`. */
export type RouteTable = Readonly<Record<string, ResourceClass>>;

type Complaining<Fault> = [Fault] extends [never] ? unknown : Fault;

/** The table, if each class fits its pattern. */
export type AllFitting<Table extends RouteTable> = {
  [Pattern in keyof Table & string]: Complaining<
    Misfit<Pattern, Table[Pattern], InstanceType<Table[Pattern]>["params"]>
  >;
};

/** The args that serve every class of the table: the intersection of what each needs. */
export type SharedArgs<Table extends RouteTable> = {
  [Pattern in keyof Table]: (args: InstanceType<Table[Pattern]>["args"]) => void;
}[keyof Table] extends (args: infer Args) => void
  ? Args
  : never;

type NamesOf<Args> = Args extends readonly unknown[] | ReadonlyMap<unknown, unknown> | string | number
  ? ""
  : [keyof Args & string] extends [never]
    ? ""
    : `, with ${keyof Args & string}`;

/**
 * Nothing for a plain object. A class gets this far only if it does not fit its route, and TypeScript 7 tells
 * only why the last overload failed. So this is a type whose error says what is lacking.
 */
export type Complaint<Given> = Given extends { prototype: infer Instance }
  ? Instance extends { params: unknown; args: infer Args }
    ? Record<`the route needs { args } of the right type${NamesOf<Args>}`, never>
    : Record<"the class must extend Resource", never>
  : unknown;

/** What the dispatchers between the outermost one and a route add up to. */
export interface Mount {
  readonly prefix: string;
  readonly settings: Settings;
  /** Whether its routes are a tool's, such as the debugger's. */
  readonly isTool: boolean;
  readonly middleware: readonly Middleware[];
  readonly observers: readonly Observer[];
}

interface RouteBase {
  /** With the prefixes of mounts. */
  readonly pattern: string;
  /** The class, object or function, as it was given. */
  readonly resource: object;
  readonly args?: unknown;
  readonly when?: RouteOptions["when"];
  readonly formats?: RouteOptions["formats"];
  /** How the pattern is spelled; `undefined` if a path may be spelled either way. */
  readonly endsInSlash: boolean | undefined;
  /** One for all the routes of one dispatcher on one pattern, wherever it is mounted. */
  readonly identity: RouteIdentity;
  /** If this is the route of an action: its name, and the route of the resource that it writes to. */
  readonly action?: { readonly name: string; readonly of: Route };
  /** The same for this one route, wherever it is mounted. */
  readonly serial: number;
}

export interface ResourceRoute extends RouteBase {
  readonly definition: Definition;
  readonly handler?: undefined;
}

/** The route that `mountFetch` adds. */
export interface HandlerRoute extends RouteBase {
  readonly definition?: undefined;
  readonly handler: FetchHandler;
}

export type Route = ResourceRoute | HandlerRoute;
