import type { Codec } from "webmachine-ts";

/** A spreadsheet would run a cell that starts with one of these as a formula. */
const quote = (cell: unknown): string =>
  `"${String(cell)
    .replace(/^[=+\-@\t\r]/, "'$&")
    .replaceAll('"', '""')}"`;

/** Writes an array of flat objects as CSV (RFC 4180), with their keys as the first row. A string is CSV already. */
export const csv: Codec = {
  encode(value) {
    if (typeof value === "string") return value;
    const records = value as Record<string, unknown>[];
    const rows = records.length === 0 ? [] : [Object.keys(records[0] ?? {}), ...records.map(Object.values)];
    return rows.map((row) => `${row.map(quote).join(",")}\r\n`).join("");
  },
};
