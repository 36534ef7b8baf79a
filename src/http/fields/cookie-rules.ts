import { warnOnce } from "../../runtime/warn.js";
import { excerpt } from "../http-error.js";

/** Browsers drop a cookie that breaks one of their rules, and tell nobody. */

interface Attributes {
  readonly path: string;
  readonly domain?: string;
  readonly secure?: boolean;
  readonly partitioned?: boolean;
  readonly sameSite?: string;
}

/** Bytes of a cookie's name and value together. */
const MAX_SIZE = 4096;

export function warnIfDropped(name: string, encodedValue: string, attributes: Attributes): void {
  const reason = reasonToDrop(name, encodedValue, attributes);
  if (reason === undefined) return;
  warnOnce(`Browsers will drop the cookie ${JSON.stringify(excerpt(name))}, because ${reason}.`);
}

function reasonToDrop(name: string, value: string, attributes: Attributes): string | undefined {
  const { path, domain, secure, partitioned, sameSite } = attributes;
  if (/^__Host-/i.test(name) && (domain || path !== "/"))
    return 'a name that starts with __Host- allows no domain, and no path but "/"';
  if (!secure && /^__(?:Host|Secure)-/i.test(name)) return "a name with that prefix needs secure: true";
  if (!secure && /^none$/i.test(`${sameSite}`)) return 'sameSite: "none" needs secure: true';
  if (!secure && partitioned) return "partitioned needs secure: true";
  return name.length + value.length > MAX_SIZE
    ? `its name and value have more than ${MAX_SIZE} bytes`
    : undefined;
}
