import { Buffer } from "node:buffer";
import type { TraceRecord } from "./record.js";

/** curl sets these itself, or they describe bytes that the trace has decoded. */
const LEFT_OUT = /^(?:host|connection|expect|transfer-encoding|content-(?:length|encoding|digest|md5))$/;

/** curl adds these by itself, unless it is told to leave them out. */
const ADDED = ["accept", "user-agent"];

/**
 * One word for a POSIX shell. Control characters are spelled out, since a terminal would act on them. So are the bytes
 * beyond ASCII of a header or a URL, which have one character each and which a shell would write as UTF-8.
 */
function quote(text: string, encoding: "utf8" | "latin1" = "utf8"): string {
  const special = encoding === "utf8" ? /\p{Cc}/gu : /[\p{Cc}\x80-\xff]/gu;
  if (text.search(special) === -1) return `'${text.replaceAll("'", "'\\''")}'`;
  const octal = (character: string): string =>
    [...Buffer.from(character, encoding)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `$'${text.replace(/['\\!]/g, octal).replace(special, octal)}'`;
}

/** A command that repeats the request. Content that the trace lacks is read from a file named `body`. */
export function toCurl({ request: { method, origin, url, headers, body } }: TraceRecord): string {
  const isImplied = method === (body === null ? "GET" : "POST");
  const absent = [...ADDED, ...(body === null ? [] : ["content-type"])].filter(
    (name) => !headers.some(([sent]) => sent === name),
  );
  return [
    `curl -i --globoff${/\/\.\.?(?:[/?]|$)/.test(url) ? " --path-as-is" : ""}${method === "HEAD" ? " --head" : isImplied ? "" : ` -X ${quote(method)}`} --url ${quote(origin + url, "latin1")}`,
    ...headers
      // curl reads a header that starts with @ from a file.
      .filter(([name]) => !LEFT_OUT.test(name) && !name.startsWith("@"))
      .map(
        ([name, value]) =>
          (name === "accept-encoding" ? "--compressed " : "") +
          `-H ${quote(value === "" ? `${name};` : `${name}: ${value}`, "latin1")}`,
      ),
    ...absent.map((name) => `-H '${name}:'`),
    ...(body === null
      ? []
      : [body.omitted === null ? `--data-raw ${quote(body.text)}` : "--data-binary @body"]),
  ].join(" \\\n  ");
}
