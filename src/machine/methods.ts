import { type Awaitable, andThen } from "../http/awaitable.js";
import type { Run } from "./run.js";

export function allowedMethods(run: Run): Awaitable<readonly string[]> {
  return run.allowed ?? andThen(run.ask("allowedMethods"), (methods) => (run.allowed = methods));
}

/** GET implies HEAD (RFC 9110 §9.1), and any resource can say what it allows. */
export function allows(methods: readonly string[], method: string): boolean {
  return methods.includes(method) || method === "OPTIONS" || (method === "HEAD" && methods.includes("GET"));
}

export function allowField(methods: readonly string[]): string {
  const listed = methods.flatMap((method) => (method === "GET" ? ["GET", "HEAD"] : method));
  return [...new Set([...listed, "OPTIONS"])].join(", ");
}
