import { fieldsOf, refuse, searchOf } from "./fields.js";

const MULTIPART = "multipart/form-data";

export const isJson = (type: string | null): boolean => /^[^;]*[/+]json\s*(?:;|$)/i.test(type ?? "");

/** The content of a request, and its `Content-Type` unless `fetch` writes that. It can be sent more than once. */
export function encode(method: string, body: unknown, given?: string): [RequestInit["body"]?, string?] {
  if (body === undefined) return [];
  if (body instanceof FormData || body instanceof URLSearchParams) return [body];
  if (body instanceof Blob || body instanceof Uint8Array) return [body, given];

  const hasFile = Object.values(body ?? {})
    .flat()
    .some((member) => member instanceof Blob);
  const json = method === "PATCH" ? "application/merge-patch+json" : "application/json";
  const type = given ?? (hasFile ? MULTIPART : json);
  if (isJson(type)) return [JSON.stringify(body, keepWhole), type];
  if (type === "application/x-www-form-urlencoded") return [searchOf(body)];
  if (type === MULTIPART) {
    const form = new FormData();
    for (const [name, value] of fieldsOf(body)) form.append(name, value);
    return [form];
  }
  if (typeof body !== "string") refuse("The body", type);
  return [body, type];
}

/** Refuses what JSON would silently turn into `{}` or `null`. */
function keepWhole(name: string, value: unknown): unknown {
  if (typeof value === "bigint" && Number.isSafeInteger(Number(value))) return Number(value);
  const isLost =
    typeof value === "number"
      ? !Number.isFinite(value)
      : [Blob, Map, Set, ArrayBuffer].some((kind) => value instanceof kind);
  if (isLost) refuse(name || "The body", "JSON");
  return value;
}
