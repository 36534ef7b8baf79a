/** Turns values into the text of a query, a form or a header, as declared resources read it. */

export const asText = (value: unknown): string => (value instanceof Date ? value.toISOString() : `${value}`);

/** A list repeats its name, and an object has its members in brackets. `null` and `undefined` are left out. */
export function fieldsOf(value: unknown, name?: string): [string, string | Blob][] {
  if (value === undefined || value === null) return [];
  if (name !== undefined) {
    if (isSingle(value)) return [[name, value instanceof Blob ? value : asText(value)]];
    if (Array.isArray(value))
      return value.flatMap((item, index) =>
        fieldsOf(item, value.every(isSingle) ? name : `${name}[${index}]`),
      );
  }
  if ({}.toString.call(value) !== "[object Object]") refuse(name ?? value);
  return Object.entries(value).flatMap(([key, member]) => {
    if (name === undefined) return fieldsOf(member, key);
    if (/^$|[[\]]/.test(key)) refuse(`${name}[${key}]`);
    return fieldsOf(member, `${name}[${key}]`);
  });
}

export function searchOf(members: unknown, search = new URLSearchParams()): URLSearchParams {
  for (const [name, value] of fieldsOf(members)) {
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
