import { MULTIPART, URLENCODED } from "../http/fields/media-type.js";

/** Handlers such as `toJson` are short for entries in a table of media types. This builds those tables. */

type Handler = (this: object) => never;
type Table = Readonly<Record<string, Handler>>;

const names = new Map<unknown, string>();

/** A table for each subset of the shorthands, by the bits of those that a resource defines. */
function tables(shorthands: Record<string, readonly string[]>): readonly Table[] {
  const entries = Object.entries(shorthands).map(([name, types]) => {
    const handler: Handler = function () {
      return (this as Record<string, () => never>)[name]?.() as never;
    };
    return types.map((type) => [type, named(name, handler)] as const);
  });
  return Array.from({ length: 2 ** entries.length }, (_, bits) =>
    Object.freeze(Object.fromEntries(entries.filter((_, index) => bits & (1 << index)).flat())),
  );
}

const PROVIDED = tables({ toJson: ["application/json"], toHtml: ["text/html"], toText: ["text/plain"] });
const ACCEPTED = tables({
  fromJson: ["application/json"],
  fromForm: [URLENCODED, MULTIPART],
  fromText: ["text/plain"],
});

function pick(from: readonly Table[], first: unknown, second: unknown, third: unknown): Table {
  return from[(first ? 1 : 0) | (second ? 2 : 0) | (third ? 4 : 0)] ?? {};
}

export function providedTable(resource: { toJson?: unknown; toHtml?: unknown; toText?: unknown }): Table {
  return pick(PROVIDED, resource.toJson, resource.toHtml, resource.toText);
}

export function acceptedTable(resource: {
  fromJson?: unknown;
  fromForm?: unknown;
  fromText?: unknown;
}): Table {
  return pick(ACCEPTED, resource.fromJson, resource.fromForm, resource.fromText);
}

/** Gives a handler of ours the name of the method that it stands for. */
export function named<Given>(name: string, handler: Given): Given {
  names.set(handler, name);
  return handler;
}

/** A handler's name in traces and errors: `toJson`, or `contentTypesProvided["text/csv"]`. */
export function handlerName(handler: unknown, table: string, key: string): string {
  return names.get(handler) ?? `${table}["${key}"]`;
}
