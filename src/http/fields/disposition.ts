import { escapeMatches } from "../percent-encoding.js";

/** RFC 6266. A name that is more than plain ASCII is given twice: as it is, and for clients that lack `filename*`. */
export function dispositionField(type: "attachment" | "inline", path: string): string {
  const name = path.split(/[/\\]/).at(-1) ?? "";
  if (name === "") return type;
  // Appendix D: clients disagree on a quote, a percent-escape and an encoded word.
  const plain = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\x20-\x7e]|["/\\]|%(?=[\da-f]{2})|(?<==)\?/giu, "_");
  const field = `${type}; filename="${plain}"`;
  return plain === name ? field : `${field}; filename*=UTF-8''${escapeMatches(name, /[^\w!#$&+.^`|~-]+/g)}`;
}
