import { readHeaders } from "../../declared/inputs/read.js";
import { keysOf } from "../../http/field-errors.js";
import type { Report } from "./finding.js";
import { isSuccess, type Probe } from "./probe.js";

/** Holds the headers of a success against the method's declared `responseHeaders`. */
export async function auditResponseHeaders(probe: Probe, report: Report): Promise<void> {
  const { sent, exchange, handler, header } = probe;
  const { match, request } = exchange;
  const plan = match.route?.definition?.checks?.plan;
  const filter = plan?.operationFor(request.method)?.responseHeaders;
  if (filter === undefined || !isSuccess(probe)) return;
  const { issues = [] } = await readHeaders(filter, header, request);
  for (const issue of issues) {
    const name = String(keysOf(issue)[0] ?? "");
    const fault =
      name !== "" && header(name) === undefined
        ? `lacks the header ${name}`
        : `has a header ${name} that does not fit (${issue.message})`;
    report(
      "wrong-response-header",
      `The response to ${sent} ${fault}. Set it in ${handler} as responseHeaders declares it, or change the declaration.`,
    );
  }
}
