import type { IncomingMessage } from "node:http";
import type { RequestFields } from "../../http/request-headers.js";

/** Node's default for `maxHeadersCount`. */
const MOST_LINES = 1000;

/** Whether an HTTP/1 request has reached the count beyond which Node drops header lines in silence. */
export function hasTooManyLines({ rawHeaders, socket }: IncomingMessage): boolean {
  const most =
    (socket as { server?: { maxHeadersCount?: number | null } })?.server?.maxHeadersCount ?? MOST_LINES;
  return most > 0 && rawHeaders?.length >= 2 * most;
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
