import { onTestFinished, vi } from "vitest";

/** Collects what is written with `console.warn` until the test ends. */
export function watchWarnings() {
  const warnings = [];
  const spy = vi.spyOn(console, "warn").mockImplementation((...parts) => void warnings.push(parts.at(-1)));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}
