import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { settlesWithin } from "../../src/runtime/awaitable.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const after = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

test.each([
  [100, 50, true],
  [100, 150, false],
  [Number.POSITIVE_INFINITY, 150, true],
])("with a deadline of %d ms, work of %d ms is in time: %s", async (deadline, duration, isInTime) => {
  const result = settlesWithin(deadline, after(duration));
  await vi.advanceTimersByTimeAsync(duration);
  expect(await result).toBe(isInTime);
  expect(vi.getTimerCount()).toBe(0);
});

test("work that fails in time rejects the race", async () => {
  await expect(settlesWithin(100, Promise.reject(new Error("broken")))).rejects.toThrow("broken");
});
