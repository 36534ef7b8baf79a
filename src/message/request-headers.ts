import { Buffer, isUtf8 } from "node:buffer";
import type { RequestFields } from "../http/fields/syntax.js";
import type { HttpRequest } from "./request.js";

/** Stands for any header in a report of reads: the code has iterated the headers, or has taken the host's request. */
export const EVERY_HEADER = "*";

/** Stands for the client's address in a report of reads. */
export const CLIENT_ADDRESS = ":address";

/** The request's header fields. Names match in any letter case. */
export class RequestHeaders {
  readonly #fields: RequestFields;
  readonly #request: HttpRequest | undefined;

  /** @internal */
  constructor(fields: RequestFields, request?: HttpRequest) {
    this.#request = request;
    this.#fields = fields;
  }

  /** The field's value, with repeated lines joined, or `undefined`. */
  get(name: string): string | undefined {
    const key = name.toLowerCase();
    this.#request?.onRead?.(key);
    return Object.hasOwn(this.#fields, key) ? textOf(key, this.#fields[key]) : undefined;
  }

  /** Whether the request has this field, even an empty one. */
  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** Every field as `[name, value]`, with the name in lower case. */
  *[Symbol.iterator](): IterableIterator<[string, string]> {
    this.#request?.onRead?.(EVERY_HEADER);
    for (const [name, value] of Object.entries(this.#fields)) {
      if (value !== undefined && !name.startsWith(":")) yield [name, textOf(name, value) as string];
    }
  }
}

function textOf(name: string, value: string | undefined): string | undefined {
  // Node keeps Set-Cookie as an array, even on a request.
  const text = value?.toString();
  // The HTML Standard has a browser send an event's id as UTF-8.
  return name === "last-event-id" && text !== undefined ? asUtf8(text) : text;
}

/** Whether a Content-Length is above zero. It may be written `00`, and serverless hosts give a number. */
export function declaresContent(length: string | number): boolean {
  return Number(length) !== 0;
}

/** A field has a character for each byte. Where those are UTF-8, as a script's cookie is, this reads them so. */
export function asUtf8(field: string): string {
  if (!/[\x80-\xff]/.test(field) || /[\u0100-\uffff]/.test(field)) return field;
  const bytes = Buffer.from(field, "latin1");
  return isUtf8(bytes) ? bytes.toString() : field;
}
