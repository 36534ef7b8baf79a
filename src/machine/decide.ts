import { type HeadersGiven, toFields } from "../http/fields/syntax.js";
import { isPutOrPatch, isSafe } from "../http/methods.js";
import { faultOfRequest } from "../http/request-fault.js";
import { parseTarget, toRequestTarget } from "../http/target.js";
import { CALLBACKS, type CallbackName } from "../resource/callbacks.js";
import { intendedCallback } from "../resource/near-miss.js";
import { type GivenFacts, GivenWalk } from "./given-walk.js";
import type { NodeId } from "./node.js";
/** The request that {@link decide} answers. */
export interface DecideRequest {
  /** The default is `GET`. */
  readonly method?: string;
  /** The default is `/`. */
  readonly url?: string | URL;
  /** The names may be in any letter case. */
  readonly headers?: HeadersGiven;
  /** The time, for conditions with dates. The default is the real one. */
  readonly now?: Date | number;
}

/** What {@link decide} gives. */
export interface DecideResult {
  /** The status code. */
  readonly status: number;
  /** The ids of the nodes that were walked, in order. */
  readonly path: NodeId[];
}

/**
 * Walks the decision graph for a request and the facts about a resource. It is synchronous, and runs anywhere.
 *
 * @example
 * decide({ method: "GET", headers: { "If-None-Match": '"4"' } }, { generateEtag: "4" }).status; // 304
 */
export function decide(request: DecideRequest = {}, facts: GivenFacts = {}): DecideResult {
  const { now = Date.now(), url = "/", headers = {} } = request;
  const method = (request.method ?? "GET").toUpperCase();
  const target = toRequestTarget(url);
  const fields = toFields(headers);
  checkNames(facts);
  const { contentLength, ...values } = facts;
  // A GET has no content of its own, so there the fact is about the representation.
  if (contentLength !== undefined && method !== "GET") fields["content-length"] ??= `${contentLength}`;
  const size = contentLength !== undefined && method === "GET" && { representationLength: contentLength };

  const fault = faultOfRequest(parseTarget(target, false), fields);
  if (fault !== undefined) return { status: fault.status, path: [] };
  const callbacks = [...Object.keys(values), ...handlersOf(method)];
  const hasContent = Number(fields["content-length"]) > 0 || fields["transfer-encoding"] !== undefined;
  const circumstances = {
    method,
    target,
    fields,
    hasContent,
    extension: undefined,
    now: Number(now),
    callbacks,
  };
  const { status, decisions } = new GivenWalk({ ...values, ...size }, circumstances).complete();
  return { status, path: decisions.map(({ id }) => id) };
}

/** A misspelled guard would otherwise have its default, and let the request through. */
function checkNames(facts: GivenFacts): void {
  for (const name of Object.keys(facts))
    if (!Object.hasOwn(CALLBACKS, name) && name !== "outcome" && name !== "contentLength")
      throw new TypeError(
        `decide() knows no fact named ${JSON.stringify(name)}. A fact has the name of a callback, such as ${intendedCallback(name) ?? "resourceExists"}.`,
      );
}

/** The handler of a write is taken to exist. That of a PUT, POST or PATCH follows from its table of types. */
function handlersOf(method: string): CallbackName[] {
  if (method === "DELETE") return ["deleteResource"];
  return isSafe(method) || isPutOrPatch(method) || method === "POST" ? [] : ["processMethod"];
}
