import { vi } from "vitest";

export { setTimeout as sleep } from "node:timers/promises";

export const never = () => new Promise(() => {});

/** Retries an assertion until it holds. The limit only ends a test that is failing. */
export const eventually = (assertion) => vi.waitFor(assertion, { timeout: 20_000, interval: 5 });

/** A promise that the test settles. */
export function gate() {
  let open: (value?: unknown) => void;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
