import type { Exchange } from "../dispatch/exchange.js";
import type { Trace } from "../driver/trace.js";
import type { FactName } from "../machine/facts.js";
import { type RecordedFacts, toPlain } from "../machine/replay.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";

/** These defaults follow from the request, so a replay works them out again. */
const WORKED_OUT: readonly string[] = [
  "uriTooLong",
  "knownContentType",
  "validEntityLength",
] satisfies FactName[];

/** These are about the moment, and not about the resource. */
const NOT_RECORDED: readonly string[] = ["defines", "now", "looksLikeRetry", "lockWasLost"];

/** The facts that a traced request has found out, unless it never reached a resource. */
export function recordedFacts(exchange: Exchange, trace: Trace): RecordedFacts | undefined {
  const { walk, request, extension } = exchange;
  if (walk === undefined) return undefined;
  const callbacks: string[] = Object.values<Callback>(CALLBACKS)
    .filter((callback) => walk.callbacks.has(callback))
    .map(({ name }) => name);
  const values = [...trace.facts]
    .filter(
      ([name]) => !NOT_RECORDED.includes(name) && (!WORKED_OUT.includes(name) || callbacks.includes(name)),
    )
    .map(([name, { value }]) => [name, toPlain(name, value)]);
  return {
    now: Number(trace.facts.get("now")?.value ?? exchange.now()),
    hasContent: request.source.hasContent,
    extension: extension ?? null,
    callbacks,
    values: Object.fromEntries(values),
  };
}
