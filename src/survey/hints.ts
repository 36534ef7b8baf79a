import { rows } from "../machine/graph.js";
import type { Profile } from "./profile.js";
import type { Exit } from "./reach.js";

const THROWN: Readonly<Record<number, string | undefined>> = {
  400: "send content that cannot be parsed",
  409: "send a JSON Patch whose test fails",
  422: "send content that does not fit its schema",
};

/** How to take an exit, as far as the graph can tell. */
export function hintFor(profile: Profile, method: string, { status, node, isThrown, cases }: Exit): string {
  const { defines } = profile;
  if (isThrown) {
    const own = profile.errors(method).get(status)?.[0];
    if (own !== undefined) return `bring about: ${own}`;
    return rows[node]?.onlyWith ? "send an Idempotency-Key that is empty" : (THROWN[status] ?? "");
  }
  const { sample, asks = [] } = rows[node] ?? {};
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
