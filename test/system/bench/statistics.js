export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const ratios = (these, those) => these.map((value, round) => value / those[round]);

/** The median, with the middle half of the values in brackets. */
export function summary(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = Math.floor(sorted.length / 4);
  return `${median(values).toFixed(2)} (${sorted[quarter].toFixed(2)}–${sorted.at(-1 - quarter).toFixed(2)})`;
}

export function printTable(heading, rows) {
  console.log(
    `\n${[heading, heading.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`,
  );
}
