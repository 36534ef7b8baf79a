import { MERGE_PATCH } from "../../body/json/merge-patch.js";
import { difference, haveSameSubstance } from "./difference.js";
import type { Report } from "./finding.js";
import { isRead, type Probe } from "./probe.js";

/** An empty merge patch touches no member, so it must change none. */

/** Works out what `put` would get for an empty derived PATCH of what `read` has loaded. It writes nothing. */
export async function auditDerivedPatch(read: Probe, report: Report): Promise<void> {
  const { walk } = read.exchange;
  const checks = walk?.checks;
  if (walk === undefined || !checks?.derivesPatch(walk.callbacks)) return;
  const patch = {
    type: MERGE_PATCH,
    content: {},
    limit: Number.POSITIVE_INFINITY,
    mayRead: async () => true,
  };
  const renderers = walk.facts.ifKnown((_, facts) => facts.contentTypesProvided) ?? {};
  // A stored value that PUT's schema refuses gets a 422, which changes nothing either.
  const derived = await checks.tryPatch(walk.callbacks, renderers, patch).catch(() => undefined);
  const fault = derived?.mistake ?? derived?.warnings[0];
  if (fault !== undefined) report("patch-changes-untouched", walk.callbacks.mistake(fault).message);
}

export function auditEmptyPatch(before: Probe, write: Probe, after: Probe, report: Report): void {
  if (!isRead(before) || !isRead(after) || haveSameSubstance(before, after)) return;
  report(
    "patch-changes-untouched",
    `${write.sent} with {} changed the content: ${difference(before, after)}. Have ${write.handler} keep the members that a patch does not touch.`,
  );
}
