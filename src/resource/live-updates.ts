import { isRecord } from "../runtime/kinds.js";
import { isDelay } from "../runtime/option-rules.js";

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

export function isLiveUpdates(value: unknown): boolean {
  if (!isRecord(value)) return false;
  return Object.entries(value).every(([name, member]) => {
    if (name === "every" || name === "maxAge") return member === undefined || isDelay(member);
    if (name === "within") return member === undefined || isRecord(member);
    const resources = member ?? [];
    return name === "after" && Array.isArray(resources) && resources.every((each) => Object(each) === each);
  });
}
