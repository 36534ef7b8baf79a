import { type Exit, outsideTheGraph } from "../analysis/reach.js";
import { PROBLEM_JSON } from "../dispatch/errors/error-pages.js";
import { EVENT_STREAM, isJson, isJsonLines, parseMediaType } from "../http/fields/media-type.js";
import { isPutOrPatch } from "../http/methods.js";
import { statusTitle } from "../http/status.js";
import { rows } from "../machine/graph.js";
import type { Filter } from "../schema/filter.js";
import { resolveReference } from "../schema/shape/json-schema.js";
import type { JsonSchema } from "../schema/standard.js";
import { pascalCase } from "./names.js";
import type { Content, ResponseObject } from "./options.js";
import { headersOf } from "./response-headers.js";
import type { Subject } from "./subject.js";

const FIELD_ERROR = {
  type: "object",
  properties: {
    path: { type: "array", items: { type: ["string", "integer"] } },
    message: { type: "string" },
  },
  required: ["path", "message"],
};

const PROBLEM = {
  description: "What went wrong (RFC 9457).",
  type: "object",
  properties: {
    type: { type: "string", examples: ["about:blank"] },
    title: { type: "string" },
    status: { type: "integer" },
    detail: { type: "string" },
    errors: { description: "What is wrong with each member.", type: "array", items: FIELD_ERROR },
  },
  required: ["type", "title", "status"],
};

/** For what is thrown, and for nodes whose reason depends on the request. */
const REASONS: Readonly<Record<number, string | undefined>> = {
  400: "The content or a header cannot be read.",
  406: "Nothing that is on offer is acceptable.",
  409: "The patch does not fit the resource as it is now.",
  415: "The content is of a type that is not taken.",
  422: "The content does not fit its schema.",
  503: "The server is busy, or took too long.",
};

const LIVE =
  "Live updates. Each message has the JSON that a GET would get. If a GET would be refused, an event named `end` has the problem document, and the stream closes.";

export function responsesOf(subject: Subject): Record<string, ResponseObject> {
  const { exits } = subject.reach;
  const outside = outsideTheGraph(subject.profile, subject.template);
  if (subject.method === "GET" && subject.profile.isLive)
    outside.set(503, [outside.get(503), "The server has too many live streams."].filter(Boolean).join(" "));
  const responses: Record<string, ResponseObject> = {};
  for (const status of new Set([...exits.map((exit) => exit.status), ...outside.keys()])) {
    const ways = exits.filter((exit) => exit.status === status);
    const reasons = [...ways.flatMap((exit) => reasonsFor(subject, exit)), outside.get(status)].filter(
      Boolean,
    );
    const headers = headersOf(subject, status, ways);
    const content =
      status >= 400 ? problems(subject, extensionsOf(subject, status)) : contentOf(subject, status, ways);
    responses[status] = {
      description: [...new Set(reasons)].join("\n\n") || statusTitle(status),
      ...(headers && { headers }),
      ...(content && { content }),
    };
  }
  responses.default = { description: "Any other error, such as 414 or 500.", content: problems(subject) };
  return responses;
}

function reasonsFor(
  subject: Subject,
  { status, node, isThrown }: Exit,
): string | undefined | (string | undefined)[] {
  if (isThrown) {
    const declared = subject.profile.errors(subject.method).get(status) ?? [];
    const isPatchConflict = status === 409 && subject.derivedFrom !== undefined;
    return declared.length === 0 || isPatchConflict ? [...declared, REASONS[status]] : declared;
  }
  if (node === "B8a") {
    const ancestors = subject.profile.parent?.lineage("GET") ?? [];
    const declared = ancestors.flatMap(({ profile }) => profile.errors("GET").get(status) ?? []);
    return declared.length > 0 ? declared : rows[status === 401 ? "B8" : node]?.because;
  }
  if (node === "G7e")
    return "A request with this Idempotency-Key is still running, or its response was not kept.";
  return status < 304 ? undefined : (rows[node]?.because ?? REASONS[status]);
}

/** The schema of the method's own error, or else that of the nearest ancestor's. */
function extensionsOf({ profile, method }: Subject, status: number): Filter | undefined {
  return profile
    .lineage(method)
    .map((each) => each.profile.plan?.operations.get(each.method)?.extensions.get(status))
    .findLast(Boolean);
}

function problems(subject: Subject, extensions?: Filter): Content | undefined {
  const { types } = subject.profile.settings.errorPages;
  const offered = [...types.keys()].filter(
    (type) => isJson(type) || subject.shared.options.types?.includes(type) !== false,
  );
  return subject.content(offered, (type) => {
    if (type !== PROBLEM_JSON || !types.get(type)) return undefined;
    const { components } = subject.shared;
    const problem = components.refer({ root: PROBLEM, side: "output", name: "Problem" });
    const source = subject.sourceOf(extensions, "output", "Extensions");
    if (source === undefined) return problem;
    // The library may answer with this status too, and then has none of these members.
    return {
      allOf: [problem, { type: "object", properties: Object.fromEntries(components.embedMembers(source)) }],
    };
  });
}

function contentOf(subject: Subject, status: number, exits: readonly Exit[]): Content | undefined {
  if (status === 206)
    return subject.content([...subject.profile.provided, "multipart/byteranges"], () => ({ type: "string" }));
  if (![200, 201, 202, 300].includes(status)) return undefined;
  const { profile, method, operation } = subject;
  const cases = exits.flatMap((exit) => exit.cases);
  const showsItself = cases.some(
    ({ isRead, hasReport }) => isRead || (!hasReport && status !== 202 && isPutOrPatch(method)),
  );
  const reports = [...new Set(cases.filter(({ hasReport }) => hasReport).map(({ outcome }) => outcome))];
  // A report goes in the negotiated type if a codec can write that, and else as JSON.
  const encodable = profile.provided.filter((type) =>
    profile.settings.codecs.encoderFor(parseMediaType(type)?.type ?? ""),
  );
  const asReport =
    encodable.length > 0 && encodable.length === profile.provided.length
      ? encodable
      : [...encodable, "application/json"];
  const types = new Set([...(showsItself ? profile.provided : []), ...(reports.length > 0 ? asReport : [])]);
  const bodies = new Map<Filter | undefined, string>(
    reports.map((kind) => [
      kind === "representation" ? undefined : operation?.outcomes.get(kind),
      pascalCase(kind),
    ]),
  );
  if (showsItself) bodies.set(profile.plan?.representation, "Representation");
  const content = subject.content([...types], (type) =>
    isJson(type) ? schemaOf(subject, bodies) : undefined,
  );
  for (const [label, entry] of Object.entries(content ?? {})) {
    const type = parseMediaType(label)?.type ?? "";
    if (type === EVENT_STREAM) addItems(subject, entry, eventOf(subject, profile.plan?.events, "Event"));
    else if (isJsonLines(type) && showsItself && subject.shared.options.version === "3.2")
      addItems(subject, entry, lineOf(subject));
  }
  const isWanted = subject.shared.options.types?.includes(EVENT_STREAM) !== false;
  if (status !== 200 || method !== "GET" || !profile.isLive || !isWanted) return content;
  const live = { schema: { type: "string", description: LIVE } };
  addItems(subject, live, eventOf(subject, profile.plan?.representation, "Representation"));
  return { ...content, [EVENT_STREAM]: live };
}

/** OpenAPI 3.2 describes each item of a stream with `itemSchema`, in place of `schema`. 3.1 needs an extension. */
function addItems({ shared }: Subject, entry: Content[string], item: JsonSchema | undefined): void {
  if (item === undefined) return;
  if (shared.options.version !== "3.2") return void Object.assign(entry, { "x-itemSchema": item });
  const description = entry.schema?.description;
  delete entry.schema;
  entry.itemSchema = description === undefined ? item : { description, ...item };
}

/** Each line of JSON Lines is an item of the declared list, or else the whole representation. */
function lineOf(subject: Subject): JsonSchema | undefined {
  const source = subject.sourceOf(subject.profile.plan?.representation, "output", "Representation");
  if (source === undefined) return undefined;
  const { root } = source;
  const whole = typeof root.$ref === "string" ? Object(resolveReference(root, root.$ref)) : root;
  return subject.shared.components.embed(source, whole.type === "array" ? (whole.items ?? true) : root);
}

function eventOf(subject: Subject, filter: Filter | undefined, role: string): JsonSchema | undefined {
  const source = subject.sourceOf(filter, "output", role);
  if (source === undefined) return undefined;
  const schema = subject.shared.components.embed(source);
  const isText = source.root.type === "string";
  const data = isText
    ? schema
    : { type: "string", contentMediaType: "application/json", contentSchema: schema };
  return {
    type: "object",
    properties: {
      data,
      event: { type: "string" },
      id: { type: "string" },
      retry: { type: "integer", minimum: 0 },
    },
  };
}

function schemaOf(subject: Subject, bodies: ReadonlyMap<Filter | undefined, string>): JsonSchema {
  const sources = [...bodies].map(([filter, role]) => subject.sourceOf(filter, "output", role));
  const known = sources.filter((source) => source !== undefined);
  if (known.length < sources.length) return {};
  const schemas = known.map((source) => subject.shared.components.refer(source));
  const [only = {}, ...more] = new Map(schemas.map((schema) => [JSON.stringify(schema), schema])).values();
  return more.length === 0 ? only : { anyOf: [only, ...more] };
}
