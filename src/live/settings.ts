import { hasMethod } from "../runtime/kinds.js";
import { hasOnly, isCount, isDelay, isObject } from "../runtime/option-rules.js";

/** Carries the news of a write to the application's other processes, so that their streams are refreshed too. */
export interface ChangeBus {
  /** Sends a message to every process. It may come back to this one. A failure goes to `onError`. */
  publish(message: string): unknown;
  /**
   * Is called once, by the dispatcher's constructor. Call `listener` with each message. Where some may have been
   * missed, as after a lost connection, call it with none, and every stream is refreshed.
   */
  subscribe(listener: (message?: string) => void): unknown;
}

/** The bounds on live streams. */
export interface LiveLimits {
  /** With this many streams open, a new one gets 503. The default is 10,000. */
  maxStreams?: number;
  /** The most refreshes that run at once. The default is 64. */
  concurrency?: number;
  /** The least milliseconds between two refreshes of one stream. The default is 250. */
  minInterval?: number;
}

export const LIVE_RULE = [
  "{ maxStreams, concurrency, minInterval }, in streams, refreshes and milliseconds",
  hasOnly({
    maxStreams: isCount,
    concurrency: (value) => isCount(value) && Number(value) >= 1,
    minInterval: (value) => value === 0 || isDelay(value),
  }),
] as const;

export const CHANGES_RULE = [
  "an object with publish(message) and subscribe(listener)",
  (value: unknown) => isObject(value) && hasMethod(value, "publish") && hasMethod(value, "subscribe"),
] as const;
