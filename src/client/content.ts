import { formFieldsOf, hasFile, refuse, searchOf } from "./fields.js";

const MULTIPART = "multipart/form-data";
const URLENCODED = "application/x-www-form-urlencoded";

export const isJson = (type: string | null): boolean => /^[^;]*[/+]json\s*(?:;|$)/i.test(type ?? "");

/** The content of a request, and its `Content-Type` unless `fetch` writes that. It can be sent more than once. */
export function encode(method: string, body: unknown, given?: string): [RequestInit["body"]?, string?] {
  if (body === undefined) return [];
  if (body instanceof FormData || body instanceof URLSearchParams) return [body];
  if (body instanceof Blob || body instanceof Uint8Array) return [body, given];

  const json = method === "PATCH" ? "application/merge-patch+json" : "application/json";
  const type = given ?? (hasFile(body) ? MULTIPART : json);
  if (isJson(type)) return labelled(JSON.stringify(body, keepWhole), type);
  if (typeof body === "string") return labelled(body, type);
  const essence = type.split(";")[0]?.trim().toLowerCase();
  if (essence === URLENCODED) return [searchOf(formFieldsOf(body))];
  if (essence !== MULTIPART) refuse("The body", type);
  const form = new FormData();
  for (const [name, value] of formFieldsOf(body)) form.append(name, value);
  return [form];
}

/** `fetch` writes text as UTF-8, so any other charset in its type would have the server misread it. */
function labelled(text: string, type: string): [string, string] {
  return [text, /[^\0-~]/.test(text) ? type.replace(/charset=(?!"?utf-8)[^;]*/i, "charset=utf-8") : type];
}

/** The kind of form as which a body can be sent, of the types that a 415 has listed. */
export function formTypeFor(body: unknown, accepted: unknown): string | undefined {
  if (!Array.isArray(accepted) || {}.toString.call(body) !== "[object Object]" || hasFile(body))
    return undefined;
  return [URLENCODED, MULTIPART].find((type) => accepted.includes(type));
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
