import type { RequestFields } from "./fields/syntax.js";
import { excerpt, HttpError } from "./http-error.js";

/** Whether this is an origin as a browser writes it, such as `https://app.example`. */
export function isOrigin(value: unknown): boolean {
  return typeof value === "string" && /^[a-z][a-z\d+.-]*:\/\/[^/*?#\sA-Z]+$/.test(value);
}

/** A browser leaves out a default port and a user name, and writes a host beyond ASCII in Punycode. */
export function asBrowsersWriteIt(origin: string): string {
  return /^https?:/.test(origin) && URL.canParse(origin) ? new URL(origin).origin : origin;
}

export const ORIGINS = [
  'an array of origins such as "https://app.example", in lower case and with no slash at the end',
  (value: unknown) => Array.isArray(value) && value.every(isOrigin),
] as const;

/**
 * Throws a 403 for a write that a browser sends from a page of another origin. Browsers say where a request comes
 * from in headers that no script can set, so no token is needed. `host` is the one that the client has asked for.
 */
export function refuseCrossOrigin(
  fields: RequestFields,
  host: string,
  trustedOrigins: readonly string[],
): void {
  const { origin, "sec-fetch-site": site } = fields;
  if (site === "same-origin" || site === "none") return;
  if (origin !== undefined && trustedOrigins.some((trusted) => asBrowsersWriteIt(trusted) === origin)) return;
  if (origin === "null")
    throw new HttpError(
      403,
      "The request has Origin: null, so it is not known where it comes from. A browser sends that from a sandboxed frame, and from a page whose Referrer-Policy is no-referrer or same-origin. Give that page the policy strict-origin-when-cross-origin.",
    );
  const remedy = "To allow it, add its origin to trustedOrigins.";
  if (site !== undefined)
    throw new HttpError(403, `The request comes from a page of another origin. ${remedy}`);
  // Browsers send Sec-Fetch-Site only to HTTPS and localhost. A request with no Origin either is not a browser's.
  if (origin === undefined || hasHost(origin, host)) return;
  const from = URL.canParse(origin) ? new URL(origin).host : origin;
  throw new HttpError(
    403,
    `The request comes from a page at ${excerpt(from)}, but was sent to ${excerpt(host)}. ${remedy} If a proxy has changed the host, have it pass on Host with its port, or set trustProxy.`,
  );
}

/** The host is read with the origin's scheme, so that a default port is the same whether or not it is written. */
function hasHost(origin: string, host: string): boolean {
  if (!URL.canParse(origin)) return false;
  const { protocol, host: own } = new URL(origin);
  return own !== "" && URL.canParse(`${protocol}//${host}`) && new URL(`${protocol}//${host}`).host === own;
}
