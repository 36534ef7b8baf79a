import { DeclaredRequest } from "../declared/declared-request.js";
import type { Operation } from "../declared/operation.js";
import type { Plan } from "../declared/plan.js";
import { Exchange } from "../dispatch/exchange.js";
import type { Settings } from "../dispatch/settings.js";
import type { Callbacks } from "../driver/callbacks.js";
import { ResourceWalk } from "../driver/resource-walk.js";
import { EVENT_STREAM, parseMediaType } from "../http/fields/media-type.js";
import type { Answer } from "../machine/facts.js";
import type { CallbackName } from "../resource/callbacks.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { CHECKS } from "../resource/declared.js";
import type { Definition } from "../resource/definition.js";
import { SCOPE } from "../resource/resource.js";
import type { ResourceScope } from "../resource/scope.js";
import { acceptedTable, providedTable } from "../resource/shorthands.js";
import { type Awaitable, andThen, attempt, isPromise, settlesWithin } from "../runtime/awaitable.js";
import { hasMethod, isError } from "../runtime/kinds.js";

/** Milliseconds that a table may take. */
const MAX_WAIT = 5000;

const TABLES = {
  PUT: "contentTypesAccepted",
  POST: "contentTypesAccepted",
  PATCH: "patchTypesAccepted",
  QUERY: "queryTypesAccepted",
} as const;

const typesIn = (table: object): readonly string[] => (Array.isArray(table) ? table : Object.keys(table));

/**
 * What can be known of a resource without a request: which callbacks it has, and what its tables of methods and
 * types say to a blank one. No other callback is asked. Until a table has answered, its handlers stand in for it.
 */
export class Profile {
  readonly name: string;
  readonly plan: Plan | undefined;
  readonly settings: Settings;
  /** That of its parent, if it has one. */
  readonly parent: Profile | undefined;
  /** What could not be found out, and what to do about it. */
  readonly gaps = new Set<string>();
  /** Settles when every table has answered or failed. */
  readonly ready: Awaitable<unknown>;
  /** Those that it allows, without HEAD and OPTIONS, which follow from the rest. */
  methods: readonly string[];
  provided: readonly string[];
  readonly #accepted = new Map<string, readonly string[]>();
  readonly #definition: Definition;
  readonly #args: unknown;
  readonly #callbacks: Callbacks;

  constructor(definition: Definition, args: unknown, settings: Settings) {
    this.name = definition.name;
    this.plan = definition.checks?.plan;
    this.settings = settings;
    this.parent = this.plan?.parent && new Profile(this.plan.parent, args, settings);
    this.#definition = definition;
    this.#args = args;
    this.#callbacks = this.#instance("GET");
    this.methods = this.#likelyMethods();
    this.provided = Object.keys(providedTable(this.#callbacks.resource));
    const methods = this.#ask(this.#callbacks, "allowedMethods", (allowed) => {
      this.methods = [...new Set(allowed)].filter((method) => method !== "HEAD" && method !== "OPTIONS");
    });
    const tables = andThen(methods, () => [
      this.#ask(this.#callbacks, "contentTypesProvided", (table) => {
        this.provided = Object.keys(table);
      }),
      ...this.methods.map((method) => this.#askForAccepted(method)),
    ]);
    this.ready = andThen(tables, (asked) => (asked.some(Boolean) ? Promise.all(asked) : undefined));
  }

  /** Whether the resource has this callback, other than by default or by its declaration. */
  readonly defines = (name: CallbackName): boolean =>
    this.#callbacks.has(CALLBACKS[name]) && (name !== "allowMissingPut" || !this.#isDeclared(name));

  /** Each ancestor with the method that it is asked for, the outermost first, and then this resource with `method`. */
  lineage(method: string): { readonly profile: Profile; readonly method: string }[] {
    return [...(this.parent?.lineage("GET") ?? []), { profile: this, method }];
  }

  /** Whether a GET can ask it for a stream of its JSON. */
  get isLive(): boolean {
    const types = this.provided.map((type) => parseMediaType(type)?.type);
    return this.defines("liveUpdates") && types.includes("application/json") && !types.includes(EVENT_STREAM);
  }

  /** Whether it has a method of this name, such as `load`. */
  has(name: string): boolean {
    return hasMethod(this.#callbacks.resource, name);
  }

  /** PUT, if the method is a PATCH that is derived from it. */
  derivedFrom(method: string): Operation | undefined {
    const operations = this.plan?.operations;
    return operations?.get(method)?.takesPatch && !this.has("patch") ? operations.get("PUT") : undefined;
  }

  /** The statuses that its own code throws, with their reasons. `put` does a derived PATCH, so its errors count too. */
  errors(method: string): Map<number, string[]> {
    const errors = new Map<number, string[]>();
    for (const operation of [this.plan?.operations.get(method), this.derivedFrom(method)])
      for (const [status, error] of Object.entries(operation?.declared.errors ?? {})) {
        const reason = typeof error === "string" ? error : error.description;
        errors.set(Number(status), [...(errors.get(Number(status)) ?? []), reason]);
      }
    return errors;
  }

  /** The media types of the content that a method takes. */
  accepted(method: string): readonly string[] {
    const declared = this.plan?.operations.get(method);
    if (method === "POST" && this.has("processPost")) return declared?.types ?? ["*/*"];
    const shorthands = method === "PUT" || method === "POST" ? acceptedTable(this.#callbacks.resource) : {};
    return this.#accepted.get(method) ?? declared?.types ?? Object.keys(shorthands);
  }

  #isDeclared(name: string): boolean {
    let holder: object = this.#callbacks.resource;
    while (!Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder);
    return Object.hasOwn(holder, CHECKS);
  }

  #likelyMethods(): string[] {
    if (this.plan !== undefined && this.plan.operations.size > 0) return [...this.plan.operations.keys()];
    const takes = ["contentTypesAccepted", "fromJson", "fromForm", "fromText"] as const;
    const handlers: Record<string, readonly CallbackName[]> = {
      QUERY: ["queryTypesAccepted"],
      PUT: takes,
      POST: [...takes, "processPost"],
      PATCH: ["patchTypesAccepted"],
      DELETE: ["deleteResource"],
    };
    return ["GET", ...Object.keys(handlers).filter((method) => handlers[method]?.some(this.defines))];
  }

  #askForAccepted(method: string): Awaitable<void> {
    const name = TABLES[method as keyof typeof TABLES];
    if (name === undefined || !this.has(name)) return;
    return this.#ask(
      this.#instance(method),
      name,
      (table) => void this.#accepted.set(method, typesIn(table)),
    );
  }

  #instance(method: string): Callbacks {
    const exchange = Exchange.blank(method, this.settings, this.#args);
    const checks = this.plan && new DeclaredRequest(this.plan, exchange.request);
    try {
      return new ResourceWalk(this.#definition, exchange, checks).callbacks;
    } catch (error) {
      this.#miss("constructor", error, "so callbacks that are fields are not seen");
      const { prototype } = this.#definition.Class;
      const create = (scope: ResourceScope) => Object.create(prototype, { [SCOPE]: { value: scope } });
      return new ResourceWalk({ name: this.name, create, checks: undefined }, exchange, checks).callbacks;
    }
  }

  #ask<Name extends CallbackName>(
    callbacks: Callbacks,
    name: Name,
    take: (answer: Answer<Name>) => void,
  ): Awaitable<void> {
    return attempt(
      () => andThen(inTime(callbacks.ask<Name>(CALLBACKS[name])), take),
      (error) => this.#miss(`${name}()`, error, "so its answer is guessed from the handlers"),
    );
  }

  #miss(what: string, error: unknown, consequence: string): void {
    const cause = isError(error) ? error.message : "it threw";
    this.gaps.add(
      `${this.name}: its ${what} fails on a blank request (${cause}), ${consequence}. Make it work without params, headers and state.`,
    );
  }
}

function inTime<Value>(answer: Awaitable<Value>): Awaitable<Value> {
  if (!isPromise(answer)) return answer;
  return settlesWithin(MAX_WAIT, answer).then((isInTime) => {
    if (!isInTime) throw new Error(`no answer in ${MAX_WAIT} ms`);
    return answer;
  });
}
