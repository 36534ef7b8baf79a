import { setImmediate } from "node:timers";

/** Milliseconds for which one piece of work may keep others from the event loop. */
export const TIME_BUDGET = 4;

/**
 * Calls back once the event loop has handled the I/O that is ready. A test may have replaced `setImmediate` with a
 * fake that never fires, even before this module was loaded, so a message does the job in that case.
 */
export function onNextTurn(callback: () => void): void {
  let isDone = false;
  const once = (): void => {
    if (isDone) return;
    isDone = true;
    callback();
  };
  if (setImmediate(once)?.constructor.name === "Immediate" || typeof MessageChannel !== "function") return;
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    once();
  });
  port1.start();
  port2.postMessage(undefined);
}

export function nextTurn(): Promise<undefined> {
  return new Promise((resolve) => onNextTurn(() => resolve(undefined)));
}
