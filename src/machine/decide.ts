import { parseContentType } from "../http/fields/media-type.js";
import { type HeadersGiven, toFields } from "../http/fields/syntax.js";
import { faultOfRequest } from "../http/request-fault.js";
import { parseTarget, toRequestTarget } from "../http/target.js";
import { Given, type GivenFacts } from "./given-facts.js";
import { Memo } from "./memo.js";
import type { NodeId } from "./node.js";
import { FIRST } from "./position.js";
import { step } from "./step.js";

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
  const given = new Given(facts, { method, target, now: Number(now) });
  const fields = toFields(headers);
  if (given.requestLength !== undefined) fields["content-length"] ??= `${given.requestLength}`;

  const fault = faultOfRequest(parseTarget(target, false), fields);
  if (fault !== undefined) return { status: fault.status, path: [] };
  const { "content-type": type, "content-length": length, "transfer-encoding": framing } = fields;
  const contentType = type === undefined ? undefined : parseContentType(type);
  const hasContent = Number(length) > 0 || framing !== undefined;
  return walk(new Memo({ method, fields, contentType, hasContent, extension: undefined }), given);
}

/** A driver that carries out no action. Nothing here can lose the write lock, so nothing restarts. */
function walk(memo: Memo, given: Given): DecideResult {
  const path = [FIRST.node.id];
  for (let position = FIRST; ; ) {
    const next = step(position, memo);
    switch (next.kind) {
      case "exit":
      case "failure":
        return { status: next.status, path };
      case "fact": {
        const failure = given.find(next, memo);
        if (failure !== undefined) return { status: failure.status, path };
        break;
      }
      case "move":
        position = next;
        if (next.answer === undefined) path.push(next.node.id);
        break;
      default:
        position = next.next;
    }
  }
}
