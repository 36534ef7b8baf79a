import type { TraceRecord } from "./record.js";

/** curl sets these itself, or they describe bytes that the trace has decoded. */
const LEFT_OUT = /^(?:host|connection|expect|transfer-encoding|content-(?:length|encoding|digest|md5))$/;

/** One word for a POSIX shell. Control characters are spelled out, since a terminal would act on them. */
function quote(text: string): string {
  if (!/\p{Cc}/u.test(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  const octal = (character: string): string =>
    [...new TextEncoder().encode(character)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `$'${text.replace(/[\p{Cc}'\\!]/gu, octal)}'`;
}

/** A command that repeats the request. Content that the trace lacks is read from a file named `body`. */
export function toCurl({ request: { method, origin, url, headers, body } }: TraceRecord): string {
  const isImplied = method === (body === null ? "GET" : "POST");
  return [
    `curl -i --globoff${method === "HEAD" ? " --head" : isImplied ? "" : ` -X ${quote(method)}`} --url ${quote(origin + url)}`,
    ...headers
      // curl reads a header that starts with @ from a file.
      .filter(([name]) => !LEFT_OUT.test(name) && !name.startsWith("@"))
      .map(
        ([name, value]) =>
          (name === "accept-encoding" ? "--compressed " : "") +
          `-H ${quote(value === "" ? `${name};` : `${name}: ${value}`)}`,
      ),
    ...(body === null
      ? []
      : [body.omitted === null ? `--data-raw ${quote(body.text)}` : "--data-binary @body"]),
  ].join(" \\\n  ");
}
