import type { CallbackName } from "../resource/contracts.js";
import type { Outcome } from "../resource/outcome.js";

/**
 * A kind of request that a resource allows, with none at hand. Each row says what it would answer to it, so the
 * statuses that a resource can give follow from the table that runs.
 */
export interface Supposition {
  readonly method: string;
  readonly isRead: boolean;
  readonly exists: boolean;
  /** What the write handler returns, and whether that has content. */
  readonly outcome: Outcome["kind"];
  readonly hasReport: boolean;
  /** The media types of the content that the method takes, and of the representations. */
  readonly accepted: readonly string[];
  readonly provided: readonly string[];
  /** Whether a declaration checks the query or the headers. */
  readonly checksInput: boolean;
  /** Whether a PUT or PATCH creates what is missing; `undefined` if a callback decides. */
  readonly creates: boolean | undefined;
  /** The statuses that reading the content, or the resource's own code, throws. */
  readonly thrown: readonly number[];
  defines(callback: CallbackName): boolean;
}

/** An answer that is known in advance, or `undefined` if either can be had. */
export type Foresight = (supposed: Supposition) => boolean | undefined;

/** The default's answer, unless the resource has one of these callbacks. */
export function unless(answer: boolean, ...callbacks: CallbackName[]): Foresight {
  return ({ defines }) => (callbacks.some(defines) ? undefined : answer);
}

/** No, unless the condition holds. */
export function onlyIf(condition: (supposed: Supposition) => boolean): Foresight {
  return (supposed) => (condition(supposed) ? undefined : false);
}
