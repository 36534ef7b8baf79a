import { JSON_PATCH } from "../body/json/json-patch.js";
import { isForm, isJson, parseMediaType } from "../http/fields/media-type.js";
import { type Branch, itemOf, type Shape } from "../schema/shape/shape.js";
import type { JsonSchema } from "../schema/standard.js";
import { mergePatchSource } from "./merge-patch.js";
import type { Content, OperationObject } from "./options.js";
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
  const isDerived = subject.derivedFrom !== undefined;
  const source = subject.sourceOf((subject.derivedFrom ?? operation)?.body, "input", "Body");
  const content = subject.content(types, (type) => {
    if (type === JSON_PATCH && operation?.body === undefined)
      return shared.components.refer({ root: JSON_PATCH_SCHEMA, side: "input", name: "JsonPatch" });
    if (source === undefined || !profile.settings.codecs.canRead(type))
      return isForm(type) ? { type: "object" } : undefined;
    return shared.components.embed(isDerived ? mergePatchSource(source) : source);
  });
  if (content === undefined) return undefined;
  if (isDerived && content[JSON_PATCH] !== undefined)
    content[JSON_PATCH].example = patchExample(source?.root);
  const shape = operation?.body?.input;
  const encoding = shape && encodingOf(shape);
  for (const [type, entry] of Object.entries(content))
    if (encoding !== undefined && isForm(parseMediaType(type)?.type ?? ""))
      entry.encoding = structuredClone(encoding);
  if (shape?.contains(({ nativeType }) => nativeType === "file") && types.every(isJson))
    shared.warn(
      `${profile.name}: its ${method} body has a file, which JSON cannot carry. Add "multipart/form-data" to its types.`,
    );
  return { required: !takesAny && !operation?.isBodyOptional, content };
}

/** A patch that works as it stands: it sets the first member for which the schema gives away a valid value. */
function patchExample(body: JsonSchema | undefined): unknown[] {
  for (const [name, member] of Object.entries<JsonSchema>(Object(body?.properties))) {
    const { examples, enum: listed, type, format, pattern, minLength = 0, maxLength = 6 } = member;
    const takesAnyWord =
      type === "string" && !format && !pattern && Number(minLength) <= 6 && Number(maxLength) >= 6;
    const [value] = [examples ?? listed ?? (takesAnyWord && !("const" in member) ? "string" : [])].flat();
    if (/^(?:string|number|boolean)$/.test(typeof value))
      return [{ op: "add", path: `/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`, value }];
  }
  return [];
}

/** Says that a form repeats the field of a list. Without this, some clients join the items with commas. */
function encodingOf(shape: Shape): Content[string]["encoding"] {
  const isListOfText = (name: string): boolean => {
    const member = shape.member(name) as Shape;
    const items = itemOf(member.branches, 0);
    const isText = ({ nativeType, types }: Branch): boolean =>
      nativeType !== "file" && !types?.some((type) => type === "object" || type === "array");
    return member.lists("array") && items.branches.every(isText);
  };
  const lists = shape.names.filter(isListOfText);
  return lists.length === 0
    ? undefined
    : Object.fromEntries(lists.map((name) => [name, { style: "form", explode: true }]));
}
