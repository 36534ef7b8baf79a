import { type Codec, Codecs } from "../body/codecs.js";
import { FORM_METHODS_RULE, type FormSettings, resolveFormMethods } from "../forms/settings.js";
import { DEFAULT_BODY_LIMIT } from "../http/body-limit.js";
import { IDEMPOTENCY_RULE } from "../idempotency/settings.js";
import type { IdempotencyStore } from "../idempotency/store.js";
import { CHANGES_RULE, type ChangeBus, LIVE_RULE, type LiveLimits } from "../live/settings.js";
import type { RequestPolicy } from "../message/request.js";
import { adopt, attempt, ignore } from "../runtime/awaitable.js";
import {
  checkOptions,
  DELAY,
  FUNCTION,
  hasOnly,
  isCount,
  isDelay,
  isObject,
  type OptionRules,
} from "../runtime/option-rules.js";
import type { QueueLimits } from "../write-lock/queue.js";
import type { Context } from "./context.js";
import { type ErrorPage, ErrorPages } from "./errors/error-pages.js";

/** Settings of a dispatcher. One that is mounted inherits those that it does not set. */
export interface DispatcherOptions {
  /** The most bytes of request content, after decompression. The default is 1 MiB. */
  bodyLimit?: number;
  /** Tells the application's other processes of each write, so that their live streams are refreshed too. */
  changes?: ChangeBus;
  /** How values are written and read, by media type. JSON is built in. */
  codecs?: Readonly<Record<string, Codec>>;
  /** How errors are shown, by media type, beside or in place of the built-in JSON, HTML and text. */
  errorPages?: Readonly<Record<string, ErrorPage>>;
  /** Lets a form of this site, or of `trustedOrigins`, send a PUT, PATCH or DELETE. See `formAction`. */
  formMethods?: boolean | { trustedOrigins?: readonly string[] };
  /** Where Idempotency-Keys are kept (by default in memory), and for how many milliseconds (24 hours). */
  idempotency?: { store?: IdempotencyStore; ttl?: number };
  /** An integer in JSON beyond 2⁵³ is rounded (the default), is a BigInt both ways, or is a 400. */
  largeIntegers?: "round" | "bigint" | "refuse";
  /** The most live streams (10,000) and refreshes at once (64), and the least time between refreshes (250 ms). */
  live?: LiveLimits;
  /** Gets each unexpected exception, once. The default writes it to standard error. */
  onError?: (error: unknown, context: Context) => unknown;
  /** The most bytes that are kept for resources with `renderCacheScope`, keys included. The default is 32 MiB. */
  renderCache?: { maxBytes?: number };
  /** How many proxies are in front, whose forwarding headers can be believed. `true` is one. Default: none. */
  trustProxy?: boolean | number;
  /** Milliseconds until the response must start, or else 503. Default: no limit. */
  timeout?: number;
  /** How long a write waits for the write lock (`wait`, 10,000 ms), and behind how many others (`length`, 1,000). */
  writeQueue?: { wait?: number; length?: number };
}

/** Options with their defaults filled in. */
export interface Settings extends RequestPolicy, FormSettings {
  readonly changes: ChangeBus | undefined;
  readonly errorPages: ErrorPages;
  readonly idempotency: { readonly store: IdempotencyStore | undefined; readonly ttl: number };
  readonly live: Readonly<Required<LiveLimits>>;
  readonly onError: (error: unknown, context: Context) => unknown;
  /** The option as it was given. The dispatchers that inherit it share one cache. */
  readonly renderCache: DispatcherOptions["renderCache"];
  readonly timeout: number | undefined;
  readonly writeQueue: QueueLimits;
}

const RULES: OptionRules<DispatcherOptions> = {
  bodyLimit: ["a number of bytes", isCount],
  changes: CHANGES_RULE,
  codecs: ["an object of codecs by media type", isObject],
  errorPages: ["an object of functions by media type", isObject],
  formMethods: FORM_METHODS_RULE,
  idempotency: IDEMPOTENCY_RULE,
  largeIntegers: [
    '"round", "bigint" or "refuse"',
    (value) => ["round", "bigint", "refuse"].includes(value as string),
  ],
  live: LIVE_RULE,
  onError: FUNCTION,
  renderCache: ["{ maxBytes }, with a number of bytes", hasOnly({ maxBytes: isCount })],
  trustProxy: [
    "true, false or a number of proxies",
    (value) => typeof value === "boolean" || (isCount(value) && Number.isInteger(value)),
  ],
  timeout: DELAY,
  writeQueue: ["{ wait, length }, in milliseconds and requests", hasOnly({ wait: isDelay, length: isCount })],
};

/** `chain` runs from the outermost dispatcher to the innermost, whose options win. */
export function resolveSettings(chain: readonly DispatcherOptions[]): Settings {
  for (const options of chain) checkOptions("Dispatcher", options, RULES);
  const innermost = <Name extends keyof DispatcherOptions>(name: Name): DispatcherOptions[Name] =>
    chain.findLast((options) => options[name] !== undefined)?.[name];
  /** Each member of these options is inherited by itself. */
  const merged = <Members>(name: "idempotency" | "live" | "writeQueue", defaults: Members): Members => {
    const given = chain.flatMap((options) => Object.entries(options[name] ?? {}));
    return { ...defaults, ...Object.fromEntries(given.filter(([, value]) => value !== undefined)) };
  };
  return {
    bodyLimit: innermost("bodyLimit") ?? DEFAULT_BODY_LIMIT,
    changes: innermost("changes"),
    codecs: new Codecs(Object.assign({}, ...chain.map(({ codecs }) => codecs)), innermost("largeIntegers")),
    errorPages: new ErrorPages(Object.assign({}, ...chain.map(({ errorPages }) => errorPages))),
    formMethods: resolveFormMethods(innermost("formMethods")),
    idempotency: merged("idempotency", { store: undefined, ttl: 24 * 60 * 60 * 1000 }),
    live: merged("live", { maxStreams: 10_000, concurrency: 64, minInterval: 250 }),
    onError: innermost("onError") ?? logError,
    renderCache: innermost("renderCache"),
    trustedProxies: Number(innermost("trustProxy") ?? 0),
    timeout: innermost("timeout"),
    writeQueue: merged("writeQueue", { wait: 10_000, length: 1000 }),
  };
}

/** Gives an error to `onError`. If that fails too, both go to standard error. */
export function report({ onError }: Settings, error: unknown, context: Context): void {
  attempt(
    () => adopt(onError(error, context)),
    (second) =>
      attempt(
        () => logError(new AggregateError([error, second], "onError failed on an error."), context),
        ignore,
      ),
  );
}

function logError(error: unknown, { request, route, decidedAt }: Context): void {
  const where = `route ${route ?? "none"}, node ${decidedAt ?? "none"}`;
  // The path is percent-encoded, so it cannot forge a line, and it is kept out of the format string.
  console.error("%s", `${request.method} ${request.path} failed (${where}):`, error);
}
