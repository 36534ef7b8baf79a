const MAX_WARNINGS = 1000;
const warned = new Set<string>();

export function hasWarned(subject: string): boolean {
  return warned.has(subject) || warned.size >= MAX_WARNINGS;
}

/** Tells the programmer of a likely mistake that stops nothing, once for each subject. */
export function warnOnce(message: string, subject = message): void {
  if (hasWarned(subject)) return;
  warned.add(subject);
  warn(message);
}

export function warn(message: string): void {
  console.warn("%s", `webmachine-ts: ${message}`);
}
