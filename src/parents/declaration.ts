import type { FullDeclaration } from "../declared/declaration.js";
import type { Plan } from "../declared/plan.js";
import { CHECKS } from "../resource/declared.js";
import { type Definition, definitionOf } from "../resource/definition.js";

/** What `route()` makes of a declaration's `parent`. */

/** A `parent` that is `undefined` is a mistake too, since the child would then be served with no guard. */
export function parentOf(declaration: FullDeclaration, name: string): Definition | undefined {
  if (!("parent" in declaration)) return undefined;
  const { parent } = declaration;
  if (typeof parent === "function" && parent.prototype?.[CHECKS] !== undefined)
    return definitionOf(parent, `the parent of ${name}`);
  const advice =
    parent === undefined
      ? "It is undefined, as it is when two modules import each other: move the parent to a module that does not import its children."
      : "Give it a class that extends defineResource({ … }).";
  throw new TypeError(`${name} has a parent that is not a declared class. ${advice}`);
}

/** The message follows the child's name. */
export function mistakeInLineage({ params, ancestors }: Plan): string | undefined {
  for (const ancestor of ancestors) {
    const shared = params?.names.find((param) => ancestor.params?.names.includes(param));
    if (shared !== undefined)
      return `declares the param ${shared}, which its ancestor ${ancestor.resourceName} has already: take it out, since this.params has it anyway.`;
  }
  return undefined;
}
