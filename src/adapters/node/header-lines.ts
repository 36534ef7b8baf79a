import type { IncomingMessage } from "node:http";
import type { RequestFields } from "../../http/fields/syntax.js";
import type { Refusal } from "../../http/http-error.js";

/** Node's default for `maxHeadersCount`. */
export const MAX_LINES = 1000;

/** What is wrong with the header lines, where Node's object of headers hides it. */
export function faultInLines(request: IncomingMessage): Refusal | undefined {
  // A line that was dropped may have been a condition.
  if (request.httpVersionMajor !== 2 && hasTooManyLines(request))
    return { status: 431, detail: "The request has too many header lines." };
  // RFC 9112 §3.2: a proxy in front may have gone by the other one.
  return countHosts(request.rawHeaders ?? []) > 1
    ? { status: 400, detail: "The request has more than one Host." }
    : undefined;
}

function countHosts(lines: readonly string[]): number {
  let count = 0;
  for (let index = 0; index < lines.length; index += 2) {
    const name = lines[index] as string;
    if (name.length === 4 && name.toLowerCase() === "host") count++;
  }
  return count;
}

/** Node drops the lines beyond its limit in silence, so a request that has reached the limit may have had more. */
function hasTooManyLines({ rawHeaders, socket }: IncomingMessage): boolean {
  const limit =
    (socket as { server?: { maxHeadersCount?: number | null } })?.server?.maxHeadersCount ?? MAX_LINES;
  return limit > 0 && rawHeaders?.length >= 2 * limit;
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
