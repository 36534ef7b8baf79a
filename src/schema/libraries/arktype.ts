import { adopt, andThen } from "../../runtime/awaitable.js";
import {
  NATIVE_SCHEMAS,
  NATIVE_TYPE,
  OTHER_MEMBERS,
  schemaOfClass,
  schemaOfLiteral,
  UNDESCRIBED,
} from "../shape/annotations.js";
import { mapSubschemas } from "../shape/subschemas.js";
import type { JsonSchema, Schema } from "../standard.js";
import { type ArkNode, Stripper } from "./arktype-strip.js";
import type { DeclarationSupport, Library } from "./library.js";

/** What ArkType hands to a fallback when JSON Schema cannot state something. */
interface Gap {
  readonly base: JsonSchema;
  readonly domain: string;
  readonly proto: unknown;
  readonly unit: unknown;
  readonly value: JsonSchema;
}

const nodeOf = (schema: Schema): ArkNode | undefined => Reflect.get(schema, "internal");

const JSON_SCHEMA_OPTIONS = {
  fallback: {
    date: ({ base }: Gap) => ({ ...base, ...NATIVE_SCHEMAS.date }),
    domain: ({ base, domain }: Gap) => ({ ...base, ...NATIVE_SCHEMAS[domain] }),
    unit: ({ base, unit }: Gap) => ({ ...base, ...schemaOfLiteral(unit) }),
    // The members of `instanceOf(Order).and({ … })` can be written only into an object's schema.
    proto: ({ base, proto }: Gap) => ({
      ...base,
      type: "object",
      [NATIVE_TYPE]: "instance",
      ...schemaOfClass(proto),
    }),
    indexKey: ({ base, value }: Gap) => ({
      ...base,
      [OTHER_MEMBERS]: OTHER_MEMBERS in base ? { anyOf: [base[OTHER_MEMBERS], value] } : value,
    }),
    default: ({ base }: Gap) => base,
  },
};

export const arktype: Library = { inputOptions: JSON_SCHEMA_OPTIONS };

export const arktypeInDeclarations: DeclarationSupport = {
  outputOptions: JSON_SCHEMA_OPTIONS,
  annotateOutput: markMorphs,

  declaredValidator(schema, direction) {
    const root = nodeOf(schema);
    if (root?.branches === undefined) return undefined;
    // Members are removed before and after, since a morph can pass members on and can add them.
    return (value) => {
      const input = new Stripper("in", direction).run(value, root);
      if (input.issues !== undefined) return input;
      return andThen(adopt(schema["~standard"].validate(input.value)), (result) =>
        result.issues === undefined ? new Stripper("out", direction).run(result.value, root) : result,
      );
    };
  },

  isOptional(schema) {
    const root = nodeOf(schema);
    return root?.allows(undefined) === true && !root.allows(Symbol());
  },
};

/** ArkType writes the result of a morph as it writes `unknown`. Only the input shows which of the two it is. */
function markMorphs(output: JsonSchema, input: unknown): JsonSchema {
  const isAnything = (schema: unknown): boolean =>
    Object.keys(Object(schema)).every((keyword) => /^(?:\$schema|description|default)$/.test(keyword));
  if (isAnything(output)) return isAnything(input) ? output : { ...output, [UNDESCRIBED]: "transform" };
  return mapSubschemas(output, (inner, keys) =>
    markMorphs(
      inner,
      keys.reduce((at, key) => Object(at)[key], input),
    ),
  );
}
