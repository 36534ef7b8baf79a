import { Profile } from "../../analysis/profile.js";
import { outsideTheGraph, reachOf } from "../../analysis/reach.js";
import { isSuccessOfWrite } from "../../analysis/scenarios.js";
import { templatesOf } from "../../http/pattern.js";
import { SeeOther } from "../../resource/halt.js";
import { UsageError } from "../../runtime/usage-error.js";
import type { Report } from "./finding.js";
import type { Probe } from "./probe.js";

/** No answer, and what the document's `default` response is for. */
const OF_ANY_REQUEST = [0, 405, 414, 431, 499, 500, 501];

/** Holds the statuses that were given against those that the OpenAPI document derives. */
export async function auditStatuses(probes: readonly Probe[], report: Report): Promise<void> {
  for (const { sent, status, exchange, handler } of new Map(
    probes.map((each) => [`${each.sent} ${each.status}`, each]),
  ).values()) {
    const { match, settings, request, decidedAt, trace } = exchange;
    // The compiler cannot refuse these mistakes, such as a state that does not fit the representation.
    if (status === 500 && exchange.error instanceof UsageError)
      report("undocumented-status", `${sent} gave 500. ${exchange.error.message}`);
    if (match.route?.definition === undefined || OF_ANY_REQUEST.includes(status)) continue;
    const profile = new Profile(match.route.definition, match.route.args, settings);
    await profile.ready;
    const documented = [
      ...reachOf(profile, request.method).exits.map((exit) => exit.status),
      ...templatesOf(match.route.pattern).flatMap((template) => [
        ...outsideTheGraph(profile, template).keys(),
      ]),
    ];
    // A resource that has moved answers a POST with 308 in place of 301, so that the client keeps its method.
    if (documented.includes(status) || (status === 308 && documented.includes(301))) continue;
    // A handler that has no declaration cannot say which outcome it returns.
    const isOutcome =
      exchange.interruption === undefined
        ? isSuccessOfWrite(status) && !request.isSafe
        : exchange.interruption.thrown instanceof SeeOther;
    if (isOutcome && profile.plan?.operations.get(request.method) === undefined) continue;
    const thrower = trace?.decisions.at(-1)?.calls.findLast(({ threw }) => threw)?.name;
    const source = thrower
      ? `${thrower}()`
      : decidedAt === undefined || status >= 400
        ? "middleware"
        : handler;
    const remedy = status >= 400 ? `errors: { ${status}: "…" }` : "its outcome";
    report(
      "undocumented-status",
      `${sent} gave ${status}, from ${source}, and the OpenAPI document lacks that. Let the callback for it decide, or ${profile.plan ? "" : "use defineResource and "}declare ${remedy} on ${request.method}.`,
    );
  }
}
