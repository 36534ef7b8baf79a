/** The marks by which the rest of the library knows a declared class. `declared/` has what lies behind them. */

/** Under this key, the prototype of a declared class has its `DeclaredChecks`. */
export const CHECKS = Symbol("checks");

/** The class of a resource with a parent has a function under this name, which brings B8a onto its path. */
export const HAS_PARENT = "~parent";

/** The callbacks of a declared class that only pass on to a handler, and so are none themselves. */
export const STAND_INS = new WeakSet<object>();

/** The callbacks that a declaration has given its class. An explanation leaves them out. */
export const GENERATED = new WeakSet<object>();

/** What `route()` can see of a class. */
export interface ClassMembers {
  /** Whether it has a method of its own under this name. */
  has(name: string): boolean;
  /** How many of an instance and its prototypes have a member of this name. */
  count(name: string): number;
}
