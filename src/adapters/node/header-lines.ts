import type { IncomingMessage } from "node:http";
import type { RequestFields } from "../../http/request-headers.js";

/** Node's default for `maxHeadersCount`. */
const MAX_LINES = 1000;

/** Node adds lines to `rawHeaders` this many at a time, until it has reached its limit. */
const LINES_PER_BATCH = 31;

/** Whether an HTTP/1 request has more header lines than Node keeps. Node drops the rest in silence. */
export function hasTooManyLines({ rawHeaders, socket }: IncomingMessage): boolean {
  const limit =
    (socket as { server?: { maxHeadersCount?: number | null } })?.server?.maxHeadersCount ?? MAX_LINES;
  const count = rawHeaders?.length / 2;
  // If a batch ends exactly at the limit, nothing shows whether more lines followed.
  return limit > 0 && (count > limit || (count === limit && limit % LINES_PER_BATCH === 0));
}

/** Of several lines of If-Match or If-None-Match, Node's HTTP/2 keeps only the first. This has them all. */
export function withAllConditions(fields: RequestFields, lines: readonly string[]): RequestFields {
  let all = fields;
  for (const name of ["if-match", "if-none-match"]) {
    if (fields[name] === undefined) continue;
    const values = lines.filter((_, index) => index % 2 === 1 && lines[index - 1] === name);
    if (values.length > 1) all = { ...all, [name]: values.join(", ") };
  }
  return all;
}
