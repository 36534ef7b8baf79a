import { parseMediaType } from "./media-type.js";

const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** RFC 10008 §3: a structured list (RFC 9651), whose tokens cannot start with a digit. */
export function acceptQueryField(ranges: readonly string[]): string {
  const members = ranges.map((range) => {
    const { type = range, parameters = {} } = parseMediaType(range) ?? {};
    const written = Object.entries(parameters).map(([name, value = ""]) => `;${name}=${quoted(value)}`);
    return (/^[a-z*]/.test(type) ? type : quoted(type)) + written.join("");
  });
  return members.join(", ");
}
