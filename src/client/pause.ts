/** Waits, and rejects if the signal aborts. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      if (signal?.aborted) reject(signal.reason);
      else resolve();
    };
    // A timer that is set for more than 24 days fires at once.
    const timer = setTimeout(end, Math.min(milliseconds, 1e9));
    signal?.addEventListener("abort", end);
  });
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
