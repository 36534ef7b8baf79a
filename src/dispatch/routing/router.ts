import { lookup } from "mime-types";
import { addRoute, createRouter, findAllRoutes, findRoute, routeNodeKeys } from "rou3";
import { stringifyExactly } from "../../body/json/large-integers.js";
import { HttpError } from "../../http/http-error.js";
import { tokensOf } from "../../http/pattern.js";
import { withQuery } from "../../http/query.js";
import { isUnder, parseTarget, type Target, withBareMarks } from "../../http/target.js";
import type { HttpRequest } from "../../message/request.js";
import type { UrlOptions, UrlParams } from "../../resource/scope.js";
import { adopt, attempt, isPromise } from "../../runtime/awaitable.js";
import { UsageError } from "../../runtime/usage-error.js";
import { areSameArgs } from "./identity.js";
import { normalFormOf } from "./normal-form.js";
import type { Mount, Route } from "./route.js";
import { ESCAPINGS, type FilledPattern, fillPattern } from "./url-for.js";

/** Where a request goes. */
export interface Match {
  readonly mount: Mount;
  readonly route: Route | undefined;
  readonly params: Readonly<Record<string, string>>;
  /** The format suffix, without its dot. */
  readonly extension: string | undefined;
  /** What a `when` guard threw. */
  readonly failure: { readonly thrown: unknown } | undefined;
}

export interface RouteEntry<Kind extends Route = Route> {
  readonly route: Kind;
  readonly mount: Mount;
}

/** The routes of one pattern, in the order in which they are tried. */
interface Group {
  readonly pattern: string;
  readonly normalForm: string;
  readonly entries: RouteEntry[];
}

/**
 * A path that `urlFor` has written, on its way through the router as a test. There is no request to ask a `when`
 * about, so that of the intended resource is taken to pass, and any other to refuse.
 */
class Link {
  readonly resource: object;
  readonly target: Target;

  constructor(resource: object, path: string) {
    this.resource = resource;
    this.target = parseTarget(path, false);
  }
}

/** The request, or the link, for which the router is to find a route. */
type RouteQuery = HttpRequest | Link;

const NO_PARAMS = Object.freeze({});

/** The routes of a dispatcher and of all that are mounted in it, as one tree. */
export class Router {
  readonly root: Mount;
  /** In the order in which they were added. */
  readonly entries: RouteEntry[] = [];
  readonly #tree = createRouter<Group>();
  readonly #mounts = createRouter<Mount>();
  /** By the tree nodes that they end on and by their normal form, so the groups under one key match the same paths. */
  readonly #groups = new Map<string, Group[]>();
  readonly #byResource = new Map<object, RouteEntry[]>();
  /** Whether any of its dispatchers has `formMethods`. */
  hasFormMethods = false;
  #hasMounts = false;
  #hasFormats = false;

  constructor(root: Mount) {
    this.root = root;
  }

  add(route: Route, mount: Mount): void {
    const entry = { route, mount };
    const nodes = nodeKey(route.pattern);
    const normalForm = normalFormOf(route.pattern);
    const key = JSON.stringify([nodes, normalForm]);
    const equals = this.#groups.get(key) ?? [];
    const shadow = equals.flatMap(({ entries }) => entries).find((other) => other.route.when === undefined);
    if (shadow !== undefined) {
      throw new Error(
        `The route ${route.pattern} can never be reached, because ${shadow.route.pattern} takes all its requests. Remove one, or give the earlier one a "when".`,
      );
    }
    const last = equals.at(-1);
    if (last?.pattern === route.pattern) {
      last.entries.push(entry);
    } else {
      const group = { pattern: route.pattern, normalForm, entries: [entry] };
      addRoute(this.#tree, "", route.pattern, group);
      this.#groups.set(key, [...equals, group]);
    }
    // One class on one pattern with the same args is one resource, in whichever dispatcher it is routed.
    for (const { route: other } of this.entriesOf(route.resource))
      if (other.identity.pattern === route.identity.pattern && areSameArgs(other.args, route.args))
        other.identity.shareWith(route.identity);
    this.#byResource.set(route.resource, [...this.entriesOf(route.resource), entry]);
    this.entries.push(entry);
    this.hasFormMethods ||= mount.settings.formMethods !== undefined;
    this.#hasFormats ||= Boolean(route.formats);
  }

  /** Lets a mounted dispatcher's middleware and error pages have the unmatched paths under its prefix. */
  addMount(mount: Mount): void {
    if (mount.prefix === "") return;
    addRoute(this.#mounts, "", `${mount.prefix}/**`, mount);
    this.#hasMounts = true;
  }

  find(request: HttpRequest): Match {
    const { basePath } = request;
    const path = basePath === "" ? request.path : pathBelow(basePath, request.path);
    try {
      const match = request.target.isEscaped
        ? this.#findEitherSpelling(path, request)
        : this.#findAny(path, request);
      if (match !== undefined) return match;
    } catch (thrown) {
      return withoutRoute(this.root, { thrown });
    }
    const mount = this.#hasMounts ? findRoute(this.#mounts, "", path)?.data : undefined;
    return withoutRoute(mount ?? this.root, undefined);
  }

  /** The patterns that match the request's path and have a `when`. For a request with no route, each has refused. */
  guardedPatternsFor({ basePath, path }: HttpRequest): string[] {
    const below = pathBelow(basePath, path);
    const spellings = this.#hasFormats ? [below, below.replace(/\.[a-z\d]+$/, "")] : [below];
    const groups = spellings.flatMap((each) =>
      each.startsWith("/") ? findAllRoutes(this.#tree, "", each) : [],
    );
    const guarded = groups.filter(({ data }) => data.entries.some(({ route }) => route.when !== undefined));
    return [...new Set(guarded.map(({ data }) => data.pattern))];
  }

  entriesOf(resource: object): readonly RouteEntry[] {
    return this.#byResource.get(resource) ?? [];
  }

  /** The path of the first route to `resource` that the params can fill, in the `current` mount if it has one. */
  urlFor(resource: object, params: UrlParams, { query, format, action }: UrlOptions, current: Mount): string {
    const entries = this.entriesOf(resource).filter(({ route }) => route.action?.name === action);
    const owner = typeof resource === "function" ? resource.name : "This resource";
    const name = action === undefined ? owner : `The action ${JSON.stringify(action)} of ${owner}`;
    if (entries.length === 0)
      throw new Error(`${name} has no route, so urlFor has no URL for it: pass what you gave to route().`);
    const candidates = entries.filter(({ route }) => format === undefined || takesFormat(route, format));
    if (candidates.length === 0)
      throw new Error(
        `${name} has no route with the format ${JSON.stringify(format)}: add it to the route's formats.`,
      );
    const nearFirst = candidates.toSorted(
      (a, b) => Number(b.mount === current) - Number(a.mount === current),
    );
    const filled = nearFirst.flatMap(({ route }) => this.#fill(route, params, format) ?? []);
    const mostUsed = Math.max(...filled.map(({ used }) => Object.keys(used).length));
    const best = filled.find(({ used }) => Object.keys(used).length === mostUsed);
    if (best !== undefined) return query === undefined ? best.path : best.path + withQuery("", query);
    const patterns = entries.map(({ route }) => route.pattern).join(" or ");
    throw new UsageError(
      `urlFor cannot fill ${patterns} with ${stringifyExactly(params)}: give each param a value that it can match, and that no other route or param takes.`,
    );
  }

  /** A path that is routed to this route with these params, if there is one. */
  #fill(route: Route, params: UrlParams, wanted: string | undefined): FilledPattern | undefined {
    for (const escaping of ESCAPINGS) {
      const filled = fillPattern(route.pattern, params, escaping);
      if (filled === undefined) continue;
      if (wanted === undefined && this.#leadsTo(route, filled)) return filled;
      // The end of `package.json` would be taken for a format, unless a real format follows it.
      const format = wanted ?? (route.formats === true ? "json" : (route.formats || [])[0]);
      const withFormat = { path: `${filled.path}.${format}`, used: filled.used };
      if (format !== undefined && this.#leadsTo(route, withFormat)) return withFormat;
    }
    return undefined;
  }

  #leadsTo(route: Route, { path, used }: FilledPattern): boolean {
    const link = new Link(route.resource, path);
    // Decoding throws if the pattern cuts a percent-escape in two.
    const match = attempt(
      () => this.#findAny(link.target.path, link),
      () => undefined,
    ) as Match | undefined;
    if (match?.route?.resource !== route.resource || match.route.action?.name !== route.action?.name)
      return false;
    return Object.keys({ ...match.params, ...used }).every(
      (name) => (match.params[name] ?? "") === (used[name] ?? ""),
    );
  }

  #findAny(path: string, query: RouteQuery): Match | undefined {
    return this.#hasFormats ? this.#findWithFormats(path, query) : this.#find(path, query, undefined);
  }

  /** A host that reads the path literally would not have guarded the other spelling, so there it is not tried. */
  #findEitherSpelling(path: string, request: HttpRequest): Match | undefined {
    const asSent = this.#findAny(path, request);
    const bare = withBareMarks(path);
    if (bare === path || request.source.hostMatchesRawPath) return asSent;
    const match = this.#findAny(bare, request);
    const spellsThem = (found: Match | undefined): boolean =>
      tokensOf(found?.route?.pattern ?? "").some(
        (token) => token.kind === "text" && /[|[\]]|%(?:7C|5B|5D)/.test(token.text),
      );
    if (spellsThem(asSent) || !spellsThem(match)) return asSent;
    // Middleware that guards by the path must see the spelling that the route has.
    Object.assign(request, { path: withBareMarks(request.path) });
    return match;
  }

  /** A pattern that spells the suffix out, such as `/report.csv`, outranks a format. */
  #findWithFormats(path: string, query: RouteQuery): Match | undefined {
    const [, stem, extension] = /^(.*[^/])\.([a-z\d]+)$/.exec(path) ?? [];
    const whole = this.#find(path, query, undefined);
    if (stem === undefined || extension === undefined || whole?.route?.pattern.endsWith(`.${extension}`))
      return whole;
    return this.#find(stem, query, extension) ?? whole;
  }

  #find(path: string, query: RouteQuery, extension: string | undefined): Match | undefined {
    const best = path.startsWith("/") ? findRoute(this.#tree, "", path) : undefined;
    if (best === undefined) return undefined;
    const { data: group, params } = best;
    const match = admit(group, params, query, extension);
    if (match !== undefined || group.entries[0]?.route.when === undefined) return match;
    return this.#findAfter(group, path, query, extension);
  }

  /** Tries the other patterns that match, once the guards of the best have refused. */
  #findAfter(best: Group, path: string, query: RouteQuery, extension: string | undefined): Match | undefined {
    // rou3 lists the least specific first, and equals in the order in which they were added.
    const rest = findAllRoutes(this.#tree, "", path).filter(({ data }) => data !== best);
    const ranked = rest.reverse().sort((a, b) => (a.data.normalForm === b.data.normalForm ? -1 : 0));
    for (const { data, params } of ranked) {
      const next = admit(data, params, query, extension);
      if (next !== undefined) return next;
    }
    return undefined;
  }
}

function withoutRoute(mount: Mount, failure: Match["failure"]): Match {
  return { mount, route: undefined, params: NO_PARAMS, extension: undefined, failure };
}

function admit(
  { entries }: Group,
  params: Readonly<Record<string, string>> | undefined,
  query: RouteQuery,
  extension: string | undefined,
): Match | undefined {
  for (const { route, mount } of entries) {
    if (extension !== undefined && !takesFormat(route, extension)) continue;
    if (route.when !== undefined && !passesGuard(route, mount, query)) continue;
    const decoded = params === undefined ? NO_PARAMS : decode({ ...params }, query);
    return { mount, route, params: decoded, extension, failure: undefined };
  }
  return undefined;
}

/** Empty, which no route matches, for a path that is not under the prefix. */
function pathBelow(prefix: string, path: string): string {
  return isUnder(path, prefix) ? path.slice(prefix.length) || "/" : "";
}

function takesFormat({ formats }: Route, extension: string): boolean {
  return typeof formats === "object"
    ? formats.includes(extension)
    : formats === true && lookup(extension) !== false;
}

function passesGuard(route: Route, mount: Mount, query: RouteQuery): boolean {
  if (query instanceof Link) return route.resource === query.resource;
  query.policy = mount.settings;
  const answer: unknown = adopt(route.when?.(query));
  if (!isPromise(answer)) return Boolean(answer);
  answer.catch(() => undefined);
  throw new TypeError(`The "when" of ${route.pattern} returned a promise: it must decide at once.`);
}

/** Split first, then decoded once, so an escaped slash never divides a segment. */
function decode(params: Record<string, string>, { target }: RouteQuery): Record<string, string> {
  if (target.fault !== undefined || !target.isEscaped) return params;
  try {
    for (const name in params) params[name] = decodeURIComponent(params[name] ?? "");
    return params;
  } catch (cause) {
    throw new HttpError(400, "The path has a percent-escape where the route cannot take one.", { cause });
  }
}

function nodeKey(pattern: string): string {
  try {
    return routeNodeKeys(pattern).join("\n");
  } catch (cause) {
    throw new TypeError(`The pattern ${pattern} is not valid. ${(cause as Error).message}`, { cause });
  }
}
