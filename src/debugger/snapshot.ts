import { types } from "node:util";
import { describeSignal } from "../dispatch/observer.js";
import { excerpt } from "../http/http-error.js";
import { REDACTED, type Redactor } from "./redactor.js";

const MAX_DEPTH = 3;
const MAX_MEMBERS = 12;
const MAX_LENGTH = 1000;

/** A value as short text. It calls no getter and no `toJSON`, and reads no stream, so it changes nothing. */
export function snapshot(value: unknown, redactor: Redactor): string {
  // Cut with room to spare before redacting, so that no secret is cut in two and then missed.
  const clean = (text: string): string => excerpt(redactor.text(text.slice(0, 8 * MAX_LENGTH)), MAX_LENGTH);

  function show(item: unknown, parents: readonly object[]): string {
    if (typeof item === "string") return JSON.stringify(clean(item));
    if (typeof item === "bigint") return `${item}n`;
    if (typeof item === "function") return "[function]";
    if (typeof item !== "object" || item === null) return String(item);
    if (types.isProxy(item)) return "[proxy]";
    if (parents.includes(item)) return "[circular]";
    if (types.isDate(item)) return Number.isNaN(item.getTime()) ? "Invalid Date" : item.toISOString();
    if (ArrayBuffer.isView(item) || types.isArrayBuffer(item)) return `[${item.byteLength} bytes]`;
    if (types.isMap(item) || types.isSet(item)) return `[${item.constructor.name} of ${item.size}]`;
    const signal = item instanceof URL ? item.href : describeSignal(item);
    if (signal !== undefined) return clean(signal);

    const isArray = Array.isArray(item);
    const keys = isArray
      ? Array.from({ length: Math.min(item.length, MAX_MEMBERS + 1) }, (_, index) => `${index}`)
      : Object.keys(item);
    const members = keys.slice(0, parents.length < MAX_DEPTH ? MAX_MEMBERS : 0).map((key) => {
      const property = Object.getOwnPropertyDescriptor(item, key);
      const shown = property?.get
        ? "[getter]"
        : redactor.names.isSecret(key, typeof property?.value === "number" ? `${property.value}` : "")
          ? REDACTED
          : show(property?.value, [...parents, item]);
      return isArray ? shown : `${clean(key)}: ${shown}`;
    });
    if (members.length < keys.length) members.push("…");
    const list = members.join(", ");
    return excerpt(isArray ? `[${list}]` : members.length === 0 ? "{}" : `{ ${list} }`, MAX_LENGTH);
  }

  try {
    return show(value, []);
  } catch {
    return "[unreadable]";
  }
}
