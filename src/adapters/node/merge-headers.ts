import type { HttpResponse } from "../../message/response.js";
import { mergeVary } from "../../message/response-headers.js";

/** Where a host keeps the headers that it has set so far. */
export interface HeaderStore {
  getHeader(name: string): unknown;
  setHeader(name: string, value: string | string[]): unknown;
  removeHeader(name: string): unknown;
}

/** Adds our headers to the host's. Ours win, except that cookies and Vary add up. */
export function mergeHeaders({ headers: { lines } }: HttpResponse, store: HeaderStore): void {
  for (let index = 0; index < lines.length; index += 2) {
    const name = lines[index] as string;
    const value = lines[index + 1] as string;
    const before = name === "set-cookie" || name === "vary" ? store.getHeader(name) : undefined;
    // Our order counts: see where ResponseHeaders puts Content-Disposition.
    if (name === "content-length" && lines[0] === "content-disposition") store.removeHeader(name);
    if (name === "set-cookie") store.setHeader(name, [...listOf(before), value]);
    else store.setHeader(name, before === undefined ? value : mergeVary(listOf(before).join(", "), value));
  }
}

function listOf(value: unknown): string[] {
  return value === undefined ? [] : [value].flat().map(String);
}
