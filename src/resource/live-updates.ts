import { isRecord } from "../runtime/kinds.js";
import { hasOnly, isDelay } from "../runtime/option-rules.js";

/** What `liveUpdates` may return in place of `true`. */
export interface LiveUpdates {
  /** Other resources, as they were given to `route()`. Any write to one of them refreshes the stream too. */
  readonly after?: readonly object[] | undefined;
  /** Limits `after`: a write counts only if each of its params that this names has this value. Often `this.params`. */
  readonly within?: object | undefined;
  /** The most milliseconds between two refreshes, which covers a change that nobody has told of. The default is 60,000. */
  readonly every?: number | undefined;
  /** The most milliseconds until the stream closes, and the client opens it again. The default is 300,000. */
  readonly maxAge?: number | undefined;
}

const hasKnownMembers = hasOnly({
  after: (list) => list === null || (Array.isArray(list) && list.every((each) => Object(each) === each)),
  within: isRecord,
  every: isDelay,
  maxAge: isDelay,
});

export const isLiveUpdates = (value: unknown): boolean => isRecord(value) && hasKnownMembers(value);
