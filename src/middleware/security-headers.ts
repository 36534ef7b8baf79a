import type { Middleware } from "../dispatch/context.js";
import { ResponseHeaders } from "../message/response-headers.js";

const HSTS = "strict-transport-security";

const DEFAULTS = {
  "x-content-type-options": "nosniff",
  // With a stricter policy, a browser would send Origin: null from the site's forms, which csrf() refuses.
  "referrer-policy": "strict-origin-when-cross-origin",
  "content-security-policy": "frame-ancestors 'self'",
  [HSTS]: "max-age=31536000",
};

/**
 * Middleware that sets X-Content-Type-Options, Referrer-Policy, Content-Security-Policy and, over HTTPS,
 * Strict-Transport-Security, on errors too. An override gives a header another value, or with `false` leaves it out.
 * A header that a resource sets wins.
 *
 * @example
 * app.use(securityHeaders({ "Content-Security-Policy": "default-src 'self'; frame-ancestors 'self'" }));
 */
export function securityHeaders(
  overrides: Readonly<Record<string, string | false | undefined>> = {},
): Middleware {
  const chosen = new ResponseHeaders();
  chosen.assign(DEFAULTS);
  for (const [name, value] of Object.entries(overrides)) {
    if (value === false) chosen.delete(name);
    else if (typeof value === "string") chosen.set(name, value);
    else if (value !== undefined)
      throw new TypeError(`securityHeaders(): ${name} must be the header's value, or false to leave it out.`);
  }
  const lines = [...chosen];
  return function securityHeaders({ request, response }, next) {
    // RFC 6797 §7.2 forbids Strict-Transport-Security over plain HTTP.
    for (const [name, value] of lines)
      if (name !== HSTS || request.isSecure) response.headers.write(name, value);
    return next();
  };
}
