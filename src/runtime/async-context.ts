import { AsyncResource } from "node:async_hooks";

/**
 * Gives a function that runs work in the caller's async context, so that the work sees what the caller has in any
 * `AsyncLocalStorage`. `AsyncLocalStorage.snapshot()` does the same, but on Node 20 it keeps kilobytes each time.
 */
export function captureContext(): <Result>(work: () => Result) => Result {
  const context = new AsyncResource("webmachine-ts");
  return (work) => context.runInAsyncScope(work);
}
