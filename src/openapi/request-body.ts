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
  if (isDerived) addPatchExamples(content, source?.root);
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

/** Gives each kind of patch an example that works as it stands. One that a tool makes up seldom does. */
function addPatchExamples(content: Content, body: JsonSchema | undefined): void {
  const changes = Object.entries<JsonSchema>(Object(body?.properties))
    .map(([name, member]) => [name, validValueOf(member)] as const)
    .filter(([, value]) => /^(?:string|number|boolean)$/.test(typeof value))
    .slice(0, 1);
  const pointerTo = (name: string): string => `/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`;
  for (const [type, entry] of Object.entries(content))
    entry.example =
      type === JSON_PATCH
        ? changes.map(([name, value]) => ({ op: "add", path: pointerTo(name), value }))
        : Object.fromEntries(changes);
}

/** A value that fits, where the schema gives one away. */
function validValueOf(schema: JsonSchema): unknown {
  const { examples, enum: listed, type, format, pattern, minLength = 0, maxLength = 6 } = schema;
  const takesAnyWord = type === "string" && !format && !pattern && !("const" in schema);
  const fitsLength = Number(minLength) <= 6 && Number(maxLength) >= 6;
  return [examples ?? listed ?? (takesAnyWord && fitsLength ? "string" : [])].flat()[0];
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
