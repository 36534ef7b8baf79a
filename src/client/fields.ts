/** Turns values into the text of a query, a form or a header, as declared resources read it. */

export const asText = (value: unknown): string => (value instanceof Date ? value.toISOString() : `${value}`);

type Field = [name: string, value: string | Blob];

/** Is told of each `null`, `[]` and `{}`, for which there is no field. */
type OnEmpty = (name: string, value: unknown) => void;

/** A list repeats its name, and an object has its members in brackets. */
export function fieldsOf(value: unknown, onEmpty?: OnEmpty, name?: string): Field[] {
  if (value === undefined || value === null) {
    if (name !== undefined && value === null) onEmpty?.(name, value);
    return [];
  }
  if (name !== undefined && isSingle(value)) return [[name, value instanceof Blob ? value : asText(value)]];
  const isList = name !== undefined && Array.isArray(value);
  if (!isList && {}.toString.call(value) !== "[object Object]")
    refuse(name ?? "A query or a form that is no object");
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  if (name !== undefined && members.length === 0) onEmpty?.(name, isList ? [] : {});
  // The place of a null among the items is known only by its index.
  const repeatsName = isList && value.every((item) => isSingle(item) && !(item === null && onEmpty));
  return members.flatMap(([key, member]) => {
    if (name === undefined) return fieldsOf(member, onEmpty, key);
    if (/^$|[[\]]/.test(key)) refuse(`${name}[${key}]`);
    return fieldsOf(member, onEmpty, repeatsName ? name : `${name}[${key}]`);
  });
}

/** The fields of a body. One more, `_empty`, has its `null`, `[]` and `{}` as JSON, so that they are not lost. */
export function formFieldsOf(body: unknown): Field[] {
  const empty: [string, unknown][] = [];
  const fields = fieldsOf(body, (...member) => empty.push(member));
  return empty.length === 0 ? fields : [...fields, ["_empty", JSON.stringify(Object.fromEntries(empty))]];
}

export function hasFile(value: unknown, seen = new Set<unknown>()): boolean {
  if (isSingle(value) || seen.has(value)) return value instanceof Blob;
  seen.add(value);
  return Object.values(value as object).some((member) => hasFile(member, seen));
}

export function searchOf(fields: readonly Field[], search = new URLSearchParams()): URLSearchParams {
  for (const [name, value] of fields) {
    if (value instanceof Blob) refuse(name);
    search.append(name, value);
  }
  return search;
}

export function refuse(what: unknown, format = "text"): never {
  throw new TypeError(`${what} cannot be written as ${format}.`);
}

function isSingle(value: unknown): boolean {
  return Object(value) !== value || value instanceof Date || value instanceof Blob;
}
