import type { Awaitable } from "../http/awaitable.js";
import { after, asking } from "./asking.js";
import type { Run } from "./run.js";

const askAllowed = asking("allowedMethods", (methods, run) => (run.allowed = methods));

export function allowedMethods(run: Run): Awaitable<readonly string[]> {
  return run.allowed ?? askAllowed(run);
}

/** GET implies HEAD (RFC 9110 §9.1), and any resource can say what it allows. */
export const isAllowed = after(
  allowedMethods,
  ({ method }, methods) =>
    methods.includes(method) || method === "OPTIONS" || (method === "HEAD" && methods.includes("GET")),
);

export function allowField(methods: readonly string[]): string {
  const listed = methods.flatMap((method) => (method === "GET" ? ["GET", "HEAD"] : method));
  return [...new Set([...listed, "OPTIONS"])].join(", ");
}
