import type { RecordedFacts } from "../machine/replay.js";

/** A stored trace. These shapes are the file format: docs/debugging.md describes them. */

export const FORMAT = "webmachine-ts-trace";
export const VERSION = 1;

export interface CallRecord {
  readonly name: string;
  /** The result, or what was thrown, as text. */
  readonly result: string;
  readonly isDefault: boolean;
  readonly threw: boolean;
  /** Milliseconds; `null` if it never settled. */
  readonly duration: number | null;
}

export interface DecisionRecord {
  readonly id: string;
  readonly question: string;
  readonly answer: boolean | null;
  readonly calls: readonly CallRecord[];
}

export interface BodyRecord {
  readonly text: string;
  /** Why `text` is not the whole content; `null` if it is. */
  readonly omitted: string | null;
}

export interface MessageRecord {
  readonly headers: readonly (readonly [string, string])[];
  readonly body: BodyRecord | null;
}

export interface TraceRecord {
  readonly format: typeof FORMAT;
  readonly version: typeof VERSION;
  readonly id: string;
  /** When the request arrived, in ISO 8601. */
  readonly time: string;
  /** Milliseconds until the response was ready to send. */
  readonly duration: number;
  readonly route: string | null;
  readonly request: MessageRecord & {
    readonly method: string;
    readonly origin: string;
    readonly url: string;
  };
  readonly response: MessageRecord & { readonly status: number };
  readonly decisions: readonly DecisionRecord[];
  /** `handleException` and `finishRequest`. */
  readonly afterwards: readonly CallRecord[];
  /** What was thrown or halted with, with its stack if it was an exception. */
  readonly thrown: string | null;
  readonly explanation: string;
  /** A plain success has none, and nor has a trace of an earlier release. Its value is text. */
  readonly cause?: { readonly node: string | null; readonly name: string; readonly value: string };
  /** What the "What if" panel starts from. A request that reached no resource has none. */
  readonly facts?: RecordedFacts;
}

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const flag: Check = (value) => typeof value === "boolean";
const orNull =
  (check: Check): Check =>
  (value) =>
    value === null || check(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const shape =
  (members: Record<string, Check>): Check =>
  (value) =>
    typeof value === "object" &&
    value !== null &&
    Object.entries(members).every(([name, check]) => check(Reflect.get(value, name)));

const calls = listOf(
  shape({ name: text, result: text, isDefault: flag, threw: flag, duration: orNull(Number.isFinite) }),
);
const message = {
  headers: listOf((line) => Array.isArray(line) && line.length === 2 && line.every(text)),
  body: orNull(shape({ text, omitted: orNull(text) })),
};
const isRecord = shape({
  id: (value) => typeof value === "string" && /^[\w-]{1,64}$/.test(value),
  time: (value) => typeof value === "string" && !Number.isNaN(Date.parse(value)),
  duration: Number.isFinite,
  route: orNull(text),
  request: shape({ ...message, method: text, origin: text, url: text }),
  response: shape({ ...message, status: Number.isInteger }),
  decisions: listOf(shape({ id: text, question: text, answer: orNull(flag), calls })),
  afterwards: calls,
  thrown: orNull(text),
  explanation: text,
  cause: optional(shape({ node: orNull(text), name: text, value: text })),
  facts: optional(
    shape({
      now: Number.isFinite,
      hasContent: flag,
      extension: orNull(text),
      callbacks: listOf(text),
      values: shape({}),
      byMethod: optional(shape({})),
    }),
  ),
});

/** Reads a trace file, or throws an error that says what is wrong with it. */
export function parseRecord(json: string): TraceRecord {
  const value = JSON.parse(json.replace(/^\ufeff/, ""));
  if (value?.format !== FORMAT) throw new Error("it is not a trace");
  if (value.version !== VERSION)
    throw new Error(`it has format version ${Number(value.version)}, and this release reads ${VERSION}`);
  if (!isRecord(value)) throw new Error("a part of it is missing or has the wrong type");
  return value;
}
