import { isForm } from "../http/content/form.js";
import { JSON_PATCH } from "../http/content/json-patch.js";
import { isRecord } from "../http/kinds.js";
import { type JsonSchema, resolveReference } from "../http/schema/json-schema.js";
import type { Source } from "./components.js";
import type { OperationObject } from "./options.js";
import type { Subject } from "./subject.js";

const POINTER = { type: "string", pattern: "^(/([^/~]|~[01])*)*$", examples: ["/title"] };

const operationWith = (ops: string[], more: JsonSchema): JsonSchema => ({
  type: "object",
  properties: { op: { type: "string", enum: ops }, path: POINTER, ...more },
  required: ["op", "path", ...Object.keys(more)],
});

const JSON_PATCH_SCHEMA = {
  description: "A JSON Patch (RFC 6902).",
  type: "array",
  items: {
    oneOf: [
      operationWith(["replace", "add", "test"], { value: {} }),
      operationWith(["remove"], {}),
      operationWith(["move", "copy"], { from: POINTER }),
    ],
  },
};

/** A body's schema stands in place: in a named one, generators take a member with a default to be required. */
export function requestBodyOf(subject: Subject): OperationObject["requestBody"] {
  const { profile, method, operation, shared } = subject;
  const types = profile.accepted(method);
  const takesAny = types.length === 1 && types[0] === "*/*";
  if (takesAny && operation !== undefined && operation.declared.types === undefined) return undefined;
  const isDerived = operation?.takesPatch === true && !profile.has("patch");
  const source = subject.sourceOf(
    (isDerived ? profile.plan?.operations.get("PUT") : operation)?.body,
    "input",
    "Body",
  );
  const content = subject.content(types, (type) => {
    if (type === JSON_PATCH && operation?.body === undefined)
      return shared.components.refer({ root: JSON_PATCH_SCHEMA, side: "input", name: "JsonPatch" });
    if (source === undefined || !profile.settings.codecs.canRead(type))
      return isForm(type) ? { type: "object" } : undefined;
    return shared.components.embed(source, isDerived ? mergePatchFor(source, source.root, []) : source.root);
  });
  return content && { required: !takesAny, content };
}

/** RFC 7396: any member may be left out, and null removes one that is not required. */
function mergePatchFor(source: Source, schema: unknown, trail: readonly unknown[]): unknown {
  if (!isRecord(schema)) return schema;
  if (trail.includes(schema)) return {};
  const within = (inner: unknown): unknown => mergePatchFor(source, inner, [...trail, schema]);
  const { default: _default, required = [], minProperties: _least, $ref, oneOf, ...patch } = schema;
  if (typeof $ref === "string") return within(resolveReference(source.root, $ref));
  const removable = (inner: unknown): JsonSchema => ({ anyOf: [within(inner), { type: "null" }] });
  const alternatives = oneOf ?? patch.anyOf;
  if (Array.isArray(alternatives)) patch.anyOf = alternatives.map(within);
  if (Array.isArray(patch.allOf)) patch.allOf = patch.allOf.map(within);
  if (isRecord(patch.additionalProperties))
    patch.additionalProperties = removable(patch.additionalProperties);
  if (isRecord(patch.properties)) {
    const members = Object.entries(patch.properties);
    patch.properties = Object.fromEntries(
      members.map(([name, inner]) => [
        name,
        (required as string[]).includes(name) ? within(inner) : removable(inner),
      ]),
    );
  }
  return patch;
}
