/** Those of RFC 9110 §9.3, and PATCH. */
export const STANDARD_METHODS: readonly string[] = [
  "GET",
  "HEAD",
  "POST",
  "PUT",
  "DELETE",
  "CONNECT",
  "OPTIONS",
  "TRACE",
  "PATCH",
];

/** Those that IANA's registry marks as safe (RFC 9110 §9.2.1). */
const SAFE_METHODS = new Set([
  "GET",
  "HEAD",
  "OPTIONS",
  "TRACE",
  "QUERY",
  "PROPFIND",
  "REPORT",
  "SEARCH",
  "PRI",
]);

export function isSafe(method: string): boolean {
  return method === "GET" || SAFE_METHODS.has(method);
}

export function isPutOrPatch(method: string): boolean {
  return method === "PUT" || method === "PATCH";
}

/** GET implies HEAD (RFC 9110 §9.1), and any resource can say what it allows. */
export function allows(methods: readonly string[], method: string): boolean {
  return methods.includes(method) || method === "OPTIONS" || (method === "HEAD" && methods.includes("GET"));
}

export function allowField(methods: readonly string[]): string {
  const listed = methods.flatMap((method) => (method === "GET" ? ["GET", "HEAD"] : method));
  return [...new Set([...listed, "OPTIONS"])].join(", ");
}
