import { Dispatcher } from "webmachine-ts";

export const NOW = new Date("2024-06-15T12:00:00Z");
export const MODIFIED = new Date("2024-06-01T08:30:00Z");
export const AT = "Sat, 01 Jun 2024 08:30:00 GMT";
export const BEFORE = "Sat, 01 Jun 2024 08:29:59 GMT";
export const FUTURE = "Tue, 01 Jan 2030 00:00:00 GMT";

/** An existing JSON document at version v1, which takes every method. A fact that is no function is returned as is. */
export function documentWith(facts = {}) {
  const all = {
    allowedMethods: ["GET", "PUT", "PATCH", "POST", "DELETE"],
    generateEtag: "v1",
    lastModified: MODIFIED,
    toJson: { hello: "world" },
    fromJson: () => {},
    patchTypesAccepted: { "application/json": () => {} },
    deleteResource: () => {},
    ...facts,
  };
  return Object.fromEntries(
    Object.entries(all).map(([name, fact]) => [
      name,
      typeof fact === "function" || fact === undefined ? fact : () => fact,
    ]),
  );
}

/** What `inspect` takes, with JSON content where the method wants some. */
export function request(method, headers = {}, more = {}) {
  return {
    method,
    headers,
    now: NOW,
    ...(/^P/.test(method) && !("body" in more) ? { json: {} } : {}),
    ...more,
  };
}

/** A dispatcher for one resource at every path, and the errors that it reports. */
export function watched(resource, options = {}) {
  const errors = [];
  const app = new Dispatcher({ onError: (error) => void errors.push(error), ...options }).route(
    "/**",
    resource,
  );
  return { app, errors };
}
