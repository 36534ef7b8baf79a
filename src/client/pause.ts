/** Runs `work` with a controller of its own, which follows `signal`. An abort rejects at once, whatever `work` does. */
export async function abortable<Value>(
  signal: AbortSignal | undefined,
  work: (controller: AbortController) => Promise<Value>,
): Promise<Value> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(signal?.reason);
  signal?.addEventListener("abort", abort);
  try {
    return await new Promise((resolve, reject) => {
      controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
      work(controller).then(resolve, reject);
    });
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

/** Waits, and rejects if the signal aborts. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return abortable(
    signal,
    (controller) =>
      new Promise((resolve) => {
        // A timer that is set for more than 24 days fires at once.
        const timer = setTimeout(resolve, Math.min(milliseconds, 1e9));
        controller.signal.addEventListener("abort", () => clearTimeout(timer));
      }),
  );
}

/** A time that doubles with each attempt, up to a limit. It is random, so that clients do not return together. */
export function backoff(attempt: number, first = 200, limit = 10_000): number {
  return Math.min(first * 2 ** attempt, limit) * (0.25 + 0.75 * Math.random());
}

/** `Retry-After` in milliseconds. It is a number of seconds or a date. */
export function retryAfter(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  return Number(value) * 1000 || Date.parse(value) - Date.now() || 0;
}
