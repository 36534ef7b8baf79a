import type { Profile } from "../analysis/profile.js";
import { type Reach, reachOf } from "../analysis/reach.js";
import type { Operation } from "../declared/operation.js";
import { isJson, isText, parseMediaType } from "../http/fields/media-type.js";
import type { Template } from "../http/pattern.js";
import type { Filter } from "../schema/filter.js";
import type { JsonSchema, Side } from "../schema/standard.js";
import type { Source } from "./components.js";
import { correctedSchema, type Gap } from "./corrections.js";
import type { Writer } from "./document.js";
import { pascalCase } from "./names.js";
import type { Content } from "./options.js";

/** The method of a route that is being described. */
export class Subject {
  /** What the whole document shares. */
  readonly shared: Writer;
  readonly profile: Profile;
  /** The resource's, as an identifier. */
  readonly name: string;
  readonly template: Template;
  readonly method: string;
  readonly operation: Operation | undefined;
  /** PUT, if this is a PATCH that is derived from it. */
  readonly derivedFrom: Operation | undefined;
  readonly reach: Reach;

  constructor(shared: Writer, profile: Profile, name: string, template: Template, method: string) {
    this.shared = shared;
    this.profile = profile;
    this.name = name;
    this.template = template;
    this.method = method;
    this.operation = profile.plan?.operations.get(method);
    this.derivedFrom = profile.derivedFrom(method);
    this.reach = reachOf(profile, method);
  }

  /** `role` says what the schema is for, as in `Query`. */
  sourceOf(filter: Filter | undefined, side: Side, role: string): Source | undefined {
    if (filter === undefined) return undefined;
    const corrected = correctedSchema(filter.schema, side);
    const part = `${this.profile.name}: its ${role.toLowerCase()}`;
    if (corrected instanceof Error)
      return void this.shared.warn(`${part} cannot be described, since ${corrected.message}.`);
    for (const gap of corrected.gaps) this.shared.warn(`${part} ${describeGap(gap)}`);
    return {
      root: corrected.root,
      side,
      name:
        this.shared.owners.get(filter.schema) ??
        this.name + pascalCase(this.profile.plan?.action ?? "") + role,
    };
  }

  /** An entry for each of the media types that the options let through. `schemaFor` is asked only for those. */
  content(
    types: readonly string[],
    schemaFor: (type: string) => JsonSchema | undefined,
  ): Content | undefined {
    const bare = (label: string): string => parseMediaType(label)?.type ?? label;
    const wanted = this.shared.options.types?.map(bare);
    const isWanted = (type: string): boolean =>
      wanted === undefined || wanted.includes(type) || (isJson(type) && wanted.includes("application/json"));
    const kept = types.filter((label) => isWanted(bare(label)));
    // With nothing else on offer, to leave a type out would say that there is no content.
    const entries = (kept.length > 0 ? kept : types).map((label) => {
      const type = bare(label);
      const schema = schemaFor(type) ?? (isJson(type) ? {} : isText(type) ? { type: "string" } : undefined);
      return [label, schema === undefined ? {} : { schema }];
    });
    return entries.length === 0 ? undefined : Object.fromEntries(entries);
  }
}

function describeGap({ path, cause }: Gap): string {
  const what = path.length === 0 ? "is" : `has the member "${path.join(".")}", which is`;
  return cause === "transform"
    ? `${what} described as any value, since a transform makes it. Pipe the transform into a schema of its result.`
    : `${what} described as any value, since JSON Schema cannot describe a class or a custom check. Declare the JSON that stands for it.`;
}
