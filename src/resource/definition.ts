import type { DeclaredChecks } from "../declared/define.js";
import { warnOnce } from "../runtime/warn.js";
import { type CallbackName, callbackNamed } from "./callbacks.js";
import { kindOf } from "./contracts.js";
import { CHECKS, type ClassMembers, STAND_INS } from "./declared.js";
import { intendedCallback } from "./near-miss.js";
import { type AnyParams, Resource } from "./resource.js";
import type { ResourceScope } from "./scope.js";

/** A class that extends {@link Resource}. */
export type ResourceClass<Params = unknown, Args = unknown> = new (
  scope: ResourceScope,
) => Resource<Params, Args>;

/** The callbacks that a plain object may have, and their `this`. */
export type ObjectOfCallbacks<Params, Args, State> = Partial<Pick<Resource<Params, Args>, CallbackName>> &
  ThisType<Resource<Params, Args> & State>;

/** A resource as a plain object of callbacks. Like a class, it gets a fresh `this` for each request. */
export type ResourceObject<Params = AnyParams, Args = unknown, State = unknown> = ObjectOfCallbacks<
  Params,
  Args,
  State
> & { prototype?: never };

/** `State` again, in the one form that TypeScript infers before it looks into methods that use `this`. */
export type Fields<State> = { [Name in keyof State]: State[Name] };

const MAX_FIELDS = 1000;

const byClass = new WeakMap<object, Definition>();

/** `place` says where the resource is used, for one that has no name. The routes of a named class share one. */
export function definitionOf(given: unknown, place: string): Definition {
  if (typeof given !== "function" || given.name === "")
    return new Definition(given, `The resource at ${place}`);
  const definition = byClass.get(given) ?? new Definition(given, given.name);
  byClass.set(given, definition);
  return definition;
}

/** A class or a plain object, checked once, that makes one resource per request. */
export class Definition {
  /** How errors refer to the resource. */
  readonly name: string;
  readonly Class: ResourceClass;
  /** Those of its declaration, if it has one. */
  readonly checks: DeclaredChecks | undefined;
  /** The names of instances' own properties that have been checked. */
  readonly #fields = new Set<string>();
  #hasInstances = false;

  constructor(definition: unknown, name: string) {
    this.name = name;
    this.Class = this.#toClass(definition);
    this.checks = this.Class.prototype[CHECKS];
    for (const layer of layers(this.Class.prototype)) this.#checkMembers(layer);
  }

  /** Throws unless the class can do what it declares. A member may be a field, which only an instance has. */
  verify(args: unknown): void {
    const { prototype } = this.Class;
    let sample: object | null | undefined;
    const isOwn = (holder: object, name: string): boolean =>
      typeof Reflect.get(holder, name) === "function" &&
      Reflect.get(holder, name) !== Reflect.get(Resource.prototype, name) &&
      !STAND_INS.has(Reflect.get(holder, name));
    const instance = (): object | null => {
      if (sample === undefined) sample = this.#sample(args);
      return sample;
    };
    const members: ClassMembers = {
      has(name) {
        if (isOwn(prototype, name)) return true;
        const holder = instance();
        // Where no instance can be had, a request will tell.
        return holder === null ? name !== "forbiddenByState" : isOwn(holder, name);
      },
      count: (name) => layers(instance() ?? prototype).filter((layer) => Object.hasOwn(layer, name)).length,
    };
    this.checks?.verify(this.name, members, args);
  }

  #sample(args: unknown): object | null {
    try {
      return new this.Class({
        args,
        params: {},
        locals: {},
        checks: { inputs: { part: () => ({}), partFor: () => ({}) } },
      } as unknown as ResourceScope);
    } catch {
      return null;
    }
  }

  create(scope: ResourceScope): Resource<unknown> {
    const resource = new this.Class(scope);
    // Class fields, such as arrow functions, exist only on an instance.
    let isFamiliar = this.#hasInstances;
    for (const name in resource) isFamiliar &&= this.#fields.has(name);
    if (!isFamiliar) this.#checkFields(resource);
    return resource;
  }

  #checkFields(resource: Resource<unknown>): void {
    this.#checkMembers(resource, true);
    this.#hasInstances = true;
    for (const name in resource) if (this.#fields.size < MAX_FIELDS) this.#fields.add(name);
  }

  #toClass(definition: unknown): ResourceClass {
    if (typeof definition === "function") {
      if (definition === Resource || definition.prototype instanceof Resource)
        return definition as ResourceClass;
      throw new TypeError(
        `${this.name} is not a resource: write "class … extends Resource", or pass an object of callbacks.`,
      );
    }
    if (
      typeof definition !== "object" ||
      definition === null ||
      Array.isArray(definition) ||
      "then" in definition
    ) {
      throw new TypeError(`${this.name} must be a class that extends Resource, or an object of callbacks.`);
    }
    class ObjectResource extends Resource {}
    for (const layer of layers(definition).reverse()) {
      const members = Object.getOwnPropertyDescriptors(layer);
      for (const name of Reflect.ownKeys(members)) {
        const member: PropertyDescriptor = Reflect.get(members, name);
        if (name === "constructor" || (member.value === undefined && member.get === undefined)) continue;
        // A frozen definition must still let each request set its own state.
        const writable = member.get === undefined ? { writable: true } : {};
        Object.defineProperty(ObjectResource.prototype, name, {
          ...member,
          ...writable,
          configurable: true,
          enumerable: false,
        });
      }
    }
    return ObjectResource;
  }

  #checkMembers(layer: object, isInstance = false): void {
    for (const [name, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(layer))) {
      if (typeof value === "function") {
        const meant = intendedCallback(name);
        if (meant === undefined) continue;
        this.#complain(
          meant,
          `${this.name} defines ${name}, which would never be called. Did you mean ${meant}? If it is a method of your own, name it _${name}.`,
        );
      }
      // What an instance's getter gives is checked when it is asked.
      else if (callbackNamed(name) !== undefined && (get === undefined || !isInstance)) {
        this.#complain(
          name,
          `${this.name} has ${name} as a property (${kindOf(value)}), but it is a callback: write ${name}() { return … }, or rename the property.`,
        );
      }
    }
  }

  /** A member that looks like a callback is an error, unless the class may have its own use for that name. */
  #complain(callback: string, message: string): void {
    const wasFreeIn = callbackNamed(callback)?.wasFreeIn;
    const mayBeOwn = this.checks === undefined ? wasFreeIn !== undefined : wasFreeIn === "all resources";
    if (!mayBeOwn) throw new TypeError(message);
    warnOnce(message);
  }
}

/** An object and what it inherits from, short of the built-in bases. */
function layers(start: object): object[] {
  const found: object[] = [];
  for (let layer = start; layer !== null && layer !== Resource.prototype && layer !== Object.prototype; ) {
    found.push(layer);
    layer = Object.getPrototypeOf(layer);
  }
  return found;
}
