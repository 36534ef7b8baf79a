import { graph, rows } from "../machine/graph.js";
import type { Profile } from "./profile.js";
import type { Exit } from "./reach.js";

const THROWN: Readonly<Record<number, string | undefined>> = {
  400: "send content that cannot be parsed",
  409: "send a JSON Patch whose test fails",
  422: "send content that does not fit its schema",
};

const ABSENT = "the URL of one that does not exist";

/** What a request sends to leave the graph at a node, where no callback decides that. */
const TO_SEND: Readonly<Record<string, string | undefined>> = {
  B9: "a query or a header that does not fit",
  B8: "wrong credentials",
  B8a: "the URL of one whose parent is missing, or refuses the client",
  B5a: "no Content-Type",
  B5: "Content-Type: application/x-unknown",
  B4: "more content than bodyLimit",
  C4: "Accept: application/x-unknown",
  D5: "Accept-Language: zxx",
  E6: "Accept-Charset: x-unknown",
  F7: "Accept-Encoding: *;q=0",
  G7d: "an Idempotency-Key again, with other content",
  G7e: "an Idempotency-Key again, while the first request is running",
  G7a: "no If-Match",
  G11: 'If-Match: "stale"',
  H12: "If-Unmodified-Since: Thu, 01 Jan 1970 00:00:00 GMT",
  J18: "If-None-Match: *",
  L17: "its Last-Modified in If-Modified-Since",
  H7: "If-Match, for a resource that does not exist",
  L7: ABSENT,
  M7: ABSENT,
  O18d: "Range: bytes=0-0 for a 206, or one past the end for a 416",
};

/** How to take an exit, as far as the graph can tell. */
export function hintFor(profile: Profile, method: string, { status, node, isThrown, cases }: Exit): string {
  const { defines } = profile;
  if (isThrown) {
    const own = profile.errors(method).get(status)?.[0];
    if (own !== undefined) return `bring about: ${own}`;
    return rows[node]?.onlyWith ? "send an Idempotency-Key that is empty" : (THROWN[status] ?? "");
  }
  const scopes = node === "B7" ? profile.plan?.scopesFor(method) : undefined;
  if (scopes?.length) return `send credentials that lack the scope ${scopes[0]}`;
  const sample = TO_SEND[node];
  const asks = graph[node]?.asks ?? [];
  if (sample !== undefined) return `send ${sample}`;
  const deciding =
    status >= 300 || node === "M20"
      ? asks.findLast((name) => defines(name) && DECIDES.test(name))
      : undefined;
  if (deciding !== undefined && status !== 303) return `have ${deciding}() decide so`;
  if (status === 410) return "ask for one that previously existed";
  if (status === 201 && cases.every(({ exists }) => !exists)) return "write to one that does not exist";
  const isPreferred = status === 200 && cases.some(({ isRead, hasReport }) => !isRead && !hasReport);
  return isPreferred ? "send Prefer: return=representation" : "send a valid request";
}

/** Of the callbacks that a node asks, those whose answer is the node's. */
const DECIDES = /^(?:service|uri|forbidden|rate|validContent|isConflict|moved|deleteCompleted|multiple)/;
