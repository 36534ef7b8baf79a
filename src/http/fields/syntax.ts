/** Fields by lower-case name, with repeated lines joined, as Node parses them. */
export type RequestFields = Readonly<Record<string, string | undefined>>;

// RFC 9110 §5.6.2.
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** The members of a field that is a list of case-insensitive tokens, in lower case. */
export function parseTokens(field: string | undefined): string[] {
  return (field ?? "")
    .split(",")
    .map((token) => token.trim().toLowerCase())
    .filter((token) => token !== "");
}

/** Headers as a program writes them: an object, or pairs such as a `Headers` object has. */
export type HeadersGiven = Readonly<Record<string, string | undefined>> | Iterable<readonly [string, string]>;

/** Those headers as a server would parse them. */
export function toFields(headers: HeadersGiven): Record<string, string> {
  const fields: Record<string, string> = Object.create(null);
  for (const [name, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    if (value === undefined) continue;
    const key = name.toLowerCase();
    fields[key] = key in fields ? `${fields[key]}, ${value.trim()}` : value.trim();
  }
  return fields;
}
