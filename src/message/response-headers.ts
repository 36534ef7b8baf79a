import { isToken, parseTokens } from "../http/fields/syntax.js";
import { type HeaderFields, toHeaderFields } from "../http/http-error.js";
import { escapeMatches, escapeUri } from "../http/percent-encoding.js";

const PLAIN_VALUE = /^[\x21-\x7e](?:[\x20-\x7e]*[\x21-\x7e])?$/;
const ONE_NAME = /^[\w-]+$/;
const NOT_IN_A_VALUE = /[^\t\x20-\x7e\xa0-\xff]+/g;

export function isAscii(value: string): boolean {
  return !/[\x80-\xff]/.test(value);
}

/**
 * The response's header fields. Names match in any letter case. What HTTP cannot carry in a value, such as
 * a line break or a character beyond Latin-1, is percent-encoded, so a value never becomes a second field.
 */
export class ResponseHeaders {
  /** @internal Lower-case names and their values by turns, as Node's `writeHead` takes them. */
  readonly lines: string[] = [];
  /** @internal While this is here, it gets each field that is set, added to or removed, with its value until then. */
  changes: Map<string, string | undefined> | undefined;

  /** The field's value, or `undefined`. Several Set-Cookie lines come joined by commas. */
  get(name: string): string | undefined {
    const key = name.toLowerCase();
    if (key !== "set-cookie") return this.read(key);
    const cookies = [...this].filter(([other]) => other === key).map(([, value]) => value);
    return cookies.length === 0 ? undefined : cookies.join(", ");
  }

  /** Whether the field is set. */
  has(name: string): boolean {
    return this.#indexOf(name.toLowerCase()) !== -1;
  }

  /** Gives the field this value in place of any other. */
  set(name: string, value: string | number): void {
    const key = fieldName(name);
    const text = fieldValue(key, value);
    if (key === "set-cookie") this.delete(key);
    this.write(key, text);
  }

  /** Adds a value to the field. Each Set-Cookie keeps a line of its own, and Vary lists a name once. */
  append(name: string, value: string | number): void {
    const key = fieldName(name);
    const text = fieldValue(key, value);
    const before = this.read(key);
    if (this.changes?.has(key) === false) this.changes.set(key, before);
    if (before === undefined || key === "set-cookie") this.#add(key, text);
    else this.write(key, key === "vary" ? mergeVary(before, text) : `${before}, ${text}`);
  }

  /** Removes the field. */
  delete(name: string): void {
    this.erase(name.toLowerCase());
  }

  /** @internal `delete` for a name in lower case. */
  erase(key: string): void {
    if (this.changes?.has(key) === false) this.changes.set(key, this.read(key));
    for (let index = this.#indexOf(key); index !== -1; index = this.#indexOf(key))
      this.lines.splice(index, 2);
  }

  /** Every line as `[name, value]`, with the name in lower case. */
  *[Symbol.iterator](): IterableIterator<[string, string]> {
    for (let index = 0; index < this.lines.length; index += 2) {
      yield [this.lines[index] ?? "", this.lines[index + 1] ?? ""];
    }
  }

  /** @internal `get` for a name in lower case. */
  read(key: string): string | undefined {
    const index = this.#indexOf(key);
    return index === -1 ? undefined : this.lines[index + 1];
  }

  /** @internal `set` for a name in lower case and a value that is known to be valid. */
  write(key: string, value: string): void {
    if (this.changes?.has(key) === false) this.changes.set(key, this.read(key));
    const index = this.#indexOf(key);
    if (index === -1) this.#add(key, value);
    else this.lines[index + 1] = value;
  }

  /** @internal Adds names that are known to be valid to Vary. */
  vary(names: string): void {
    const before = this.read("vary");
    this.write("vary", before === undefined ? names : mergeVary(before, names));
  }

  /** @internal Sets each field, except that Set-Cookie and Vary add to what is there. */
  assign(fields: HeaderFields | undefined): void {
    if (fields === undefined) return;
    for (const [name, value] of Object.entries(toHeaderFields(fields) ?? {})) {
      if (value === undefined) continue;
      if (!/^(?:set-cookie|vary)$/i.test(name)) this.delete(name);
      for (const member of [value].flat()) this.append(name, member);
    }
  }

  #add(key: string, value: string): void {
    // Node garbles a Content-Disposition beyond ASCII if it has seen Content-Length before it.
    if (key === "content-disposition") this.lines.unshift(key, value);
    else this.lines.push(key, value);
  }

  #indexOf(key: string): number {
    const lines = this.lines;
    for (let index = 0; index < lines.length; index += 2) if (lines[index] === key) return index;
    return -1;
  }
}

/** The names of two Vary fields, each once. */
export function mergeVary(first: string, second: string): string {
  if (first === second) return first;
  // The usual case is one name from middleware, such as Origin, and one from negotiation.
  if (ONE_NAME.test(first) && ONE_NAME.test(second) && first.toLowerCase() !== second.toLowerCase())
    return `${first}, ${second}`;
  const listed = new Set(parseTokens(first));
  if (listed.has("*") || parseTokens(second).includes("*")) return "*";
  let merged = first;
  for (const name of second.split(",").map((member) => member.trim())) {
    if (name === "" || listed.has(name.toLowerCase())) continue;
    listed.add(name.toLowerCase());
    merged = merged === "" ? name : `${merged}, ${name}`;
  }
  return merged;
}

function fieldName(name: string): string {
  if (typeof name === "string" && isToken(name)) return name.toLowerCase();
  throw new TypeError(`${JSON.stringify(name)} is not a header name: use letters, digits and hyphens.`);
}

function fieldValue(key: string, value: string | number): string {
  // RFC 9110 §10.2.3 has only whole seconds, and a client that comes back early would be refused again.
  if (key === "retry-after" && /^\d*\.\d+$/.test(String(value))) return String(Math.ceil(Number(value)));
  if (typeof value === "number") return String(value);
  if (typeof value !== "string") throw new TypeError(`The value of ${key} must be a string or a number.`);
  if (key === "location" || key === "content-location") return escapeUri(value);
  return PLAIN_VALUE.test(value) ? value : escapeMatches(value, NOT_IN_A_VALUE).trim();
}
