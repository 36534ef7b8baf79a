/** A value now, or a promise of it. A request makes no promise until something has to wait. */
export type Awaitable<T> = T | Promise<T>;

/** The class that async functions return. An application may have put another, such as Bluebird, in the global. */
const NativePromise = (async () => {})().constructor as PromiseConstructor;

/** Whether the value is a promise from an async function, or one that was made with the global `Promise`. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return value instanceof NativePromise || value instanceof Promise;
}

/** `await` without the promise: runs `next` at once unless `value` is pending. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** `try` and `catch` for work that may fail now or later. */
export function attempt<T>(
  work: () => Awaitable<T>,
  recover: (error: unknown) => Awaitable<T>,
): Awaitable<T> {
  try {
    const result = work();
    return isPromise(result) ? result.catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}

/** Users' code may give any thenable, such as a query builder; this turns it into a promise. */
export function adopt<T>(value: T | PromiseLike<T>): Awaitable<T> {
  return isThenable(value) ? toPromise(value) : value;
}

export function toPromise<T>(thenable: PromiseLike<T>): Promise<T> {
  return NativePromise.resolve(thenable);
}

export function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof value === "object" && value !== null && typeof (value as PromiseLike<T>).then === "function";
}

/** For a result that no longer matters, such as a failure to close what is being thrown away. */
export function ignore(): void {}

/** Milliseconds. `setTimeout` takes any longer delay for 1. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** `try` and `finally` for work that may end now or later. */
export function andFinally<T>(work: () => Awaitable<T>, cleanUp: () => void): Awaitable<T> {
  let result: Awaitable<T> | undefined;
  try {
    result = work();
    return result;
  } finally {
    // This is attached first, so it runs before whatever the caller attaches.
    if (isPromise(result)) result.then(cleanUp, cleanUp);
    else cleanUp();
  }
}

/** Waits for `work`, but no longer than this, and tells whether the work was done. It rejects if the work does. */
export function settlesWithin(milliseconds: number, work: Awaitable<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = milliseconds > MAX_TIMER_DELAY ? undefined : setTimeout(resolve, milliseconds, false);
    const done = Promise.resolve(work);
    const stopTimer = (): void => clearTimeout(timer);
    done.then(stopTimer, stopTimer);
    done.then(() => resolve(true), reject);
  });
}
