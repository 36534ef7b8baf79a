import { isPutOrPatch } from "../http/methods.js";
import { graph } from "../machine/graph.js";
import { takesJsonText } from "../schema/convert/from-text.js";
import type { Filter } from "../schema/filter.js";
import { itemOf } from "../schema/shape/shape.js";
import type { Parameter } from "./options.js";
import type { Subject } from "./subject.js";

/** Those that OpenAPI describes in other ways. */
const IMPLIED = /^(?:accept|content-type|authorization)$/i;

const HEADERS: Readonly<Record<string, string | undefined>> = {
  "Accept-Language": "The languages that you prefer.",
  "Idempotency-Key": "A unique string, such as a UUID. A retry with the same one gets the first response.",
  "If-Match": "The ETag that you hold. If the resource has changed since, the answer is 412.",
  "If-Unmodified-Since":
    "The Last-Modified that you hold. If the resource has changed since, the answer is 412.",
  "If-None-Match": "The ETag that you hold, or `*` for any. On a match, a read is 304 and a write is 412.",
  "If-Modified-Since":
    "The Last-Modified that you hold. If the resource has not changed since, the answer is 304.",
  Range: "The bytes that you want, such as `bytes=0-499`.",
  "If-Range": "The ETag of the part that you hold. If it is out of date, you get the whole.",
  Prefer: "`return=representation` gives the resource as it is after the write.",
};

export function parametersOf(subject: Subject): Parameter[] {
  /** The schemas of the ancestors and then of the resource, each followed by its method's. */
  const filters = (location: "query" | "headers" | "cookies"): (Filter | undefined)[] =>
    subject.profile
      .lineage(subject.method)
      .flatMap(({ profile: { plan }, method }) => [
        plan?.[location],
        location === "cookies" ? undefined : plan?.operations.get(method)?.[location],
      ]);
  const inputs = (filter: Filter | undefined, place: Parameter["in"], role: string): Parameter[] =>
    declared(subject, filter, place, role).map((parameter) => asSent(parameter, filter));
  const headers = filters("headers")
    .flatMap((filter) => inputs(filter, "header", "Headers"))
    .filter(({ name }) => !IMPLIED.test(name));
  const isDeclared = (name: string): boolean =>
    headers.some((own) => own.name.toLowerCase() === name.toLowerCase());
  const all = [
    ...inPath(subject),
    ...filters("query").flatMap((filter) => inputs(filter, "query", "Query")),
    ...headers,
    ...filters("cookies").flatMap((filter) => inputs(filter, "cookie", "Cookies")),
    ...decisiveHeaders(subject).filter(({ name }) => !isDeclared(name)),
  ];
  // A child may declare what an ancestor does. It is listed once, and is required if either requires it.
  const listed = new Map<string, Parameter>();
  for (const parameter of all) {
    const key = `${parameter.in} ${parameter.in === "header" ? parameter.name.toLowerCase() : parameter.name}`;
    listed.set(key, { ...parameter, ...(listed.get(key)?.required && { required: true }) });
  }
  return [...listed.values()];
}

/** The server reads an object in brackets only in a query. It reads any other, and any list of objects, as JSON. */
function asSent(parameter: Parameter, filter: Filter | undefined): Parameter {
  const shape = filter?.input?.member(parameter.name);
  if (shape === undefined || !takesJsonText(shape)) return parameter;
  const items = itemOf(shape.branches, 0);
  const isNestedList = shape.lists("array") && (items.lists("object") || items.lists("array"));
  if (!isNestedList && (parameter.in === "query" || !shape.lists("object"))) return parameter;
  const { schema, style: _, explode: __, ...rest } = parameter;
  // Programs rely on the type's having `schema`, though OpenAPI allows only one of the two.
  return { ...rest, content: { "application/json": { schema } } } as Omit<Parameter, "schema"> as Parameter;
}

function inPath(subject: Subject): Parameter[] {
  const filters = subject.profile.lineage(subject.method).map(({ profile }) => profile.plan?.params);
  const own = filters.flatMap((filter) => declared(subject, filter, "path", "Params"));
  return subject.template.params.map(({ name, constraint }) => {
    const parameter = own.find((each) => each.name === name);
    const schema = parameter?.schema ?? { type: "string" };
    const pattern = constraint !== undefined &&
      schema.type === "string" && { pattern: `^(?:${constraint})$` };
    const described: Parameter = {
      ...parameter,
      name,
      in: "path",
      required: true,
      schema: { ...pattern, ...schema },
    };
    return asSent(
      described,
      filters.find((filter) => filter?.names.includes(name)),
    );
  });
}

/** The headers of the nodes at which this request can branch. */
function decisiveHeaders({ reach, method, profile }: Subject): Parameter[] {
  const names = [...reach.answers].flatMap(([id, answers]) => (answers.size > 1 && graph[id]?.reads) || []);
  if (isPutOrPatch(method) && profile.provided.length > 0) names.push("Prefer");
  const isHonoured = (name: string): boolean => !name.endsWith("-Since") || profile.defines("lastModified");
  return Object.entries(HEADERS)
    .filter(([name]) => names.includes(name) && isHonoured(name))
    .map(([name, description]) => ({ name, in: "header", description, schema: { type: "string" } }));
}

/** A parameter for each member that the schema names. */
export function declared(
  subject: Subject,
  filter: Filter | undefined,
  place: Parameter["in"],
  role: string,
): Parameter[] {
  const source = subject.sourceOf(filter, "input", role);
  const branches = filter?.input?.branches ?? [];
  if (source === undefined) return [];
  if (place !== "path" && branches.some(({ members, takesUnnamed }) => takesUnnamed && members.size === 0)) {
    subject.shared.warn(
      `${subject.profile.name}: its ${role.toLowerCase()} schema names no member, so none is listed. Use an object with named members.`,
    );
  }
  return subject.shared.components.embedMembers(source).map(([name, schema]) => {
    return {
      name,
      in: place,
      ...(branches.every(({ required }) => required.includes(name)) && { required: true }),
      ...(typeof schema.description === "string" && { description: schema.description }),
      // By default OpenAPI would send the members of an object as parameters of their own.
      ...(place === "query" &&
        filter?.input?.member(name)?.lists("object") && { style: "deepObject", explode: true }),
      schema,
    };
  });
}
