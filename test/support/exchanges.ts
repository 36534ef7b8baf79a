import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { ROOT } from "./folders.js";
import { open } from "./sockets.js";

/** An `http` block in the docs is a request and then its response. */

/** The docs leave these out of a response, since they only frame it. */
const LEFT_OUT = /^(?:date|connection|keep-alive|content-length|transfer-encoding):/i;

export function withoutFraming(response) {
  const [head, ...body] = response.replaceAll("\r\n", "\n").split("\n\n");
  const lines = head.split("\n").filter((line) => !LEFT_OUT.test(line));
  return [lines.join("\n"), ...body].join("\n\n").trim();
}

/** Sends the request of a block, and gives the response as the docs would show it. */
export async function responseTo(url, request) {
  const [head, ...content] = request.trim().split("\n\n");
  const [start, ...lines] = head.split("\n");
  const [method, path] = start.split(" ");
  const headers = Object.fromEntries(lines.map((line) => /^([^:]+): (.*)$/.exec(line).slice(1)));
  const isMultipart = headers["Content-Type"]?.startsWith("multipart/");
  const body =
    content.length === 0 ? undefined : content.join("\n\n").replaceAll("\n", isMultipart ? "\r\n" : "\n");
  if (body !== undefined) headers["Content-Length"] = Buffer.byteLength(body);

  const { stream } = await open(url, path, { method, headers, body });
  const bytes = Buffer.concat(await stream.toArray());
  const coding = stream.headers["content-encoding"];
  const text = coding
    ? `(compressed) ${{ gzip: gunzipSync, br: brotliDecompressSync }[coding](bytes)}`
    : `${bytes}`;
  const fields = stream.rawHeaders.flatMap((name, at, all) =>
    at % 2 === 0 ? `${name}: ${all[at + 1]}` : [],
  );
  return withoutFraming(
    `HTTP/1.1 ${stream.statusCode} ${stream.statusMessage}\n${fields.join("\n")}\n\n${text}`,
  );
}

/**
 * Holds what a page shows after `before` against the real text. In the page, `…` stands for any text. With
 * UPDATE_DOCS set, the page gets the real text instead.
 */
export function expectShown(page, { before, shown }, real) {
  const escaped = shown.trim().replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  if (new RegExp(`^${escaped.replaceAll("…", ".*")}$`, "s").test(real)) return;
  if (!process.env.UPDATE_DOCS) expect(real, before).toBe(shown.trim());
  const path = join(ROOT, page);
  const text = readFileSync(path, "utf8").replace(
    `${before}${shown}\`\`\``,
    () => `${before}${real}\n\`\`\``,
  );
  writeFileSync(path, text);
}

/** The `http` blocks in a stretch of a page. */
export function exchangesIn(text) {
  return [...text.matchAll(/^```http\n(.*?)^(HTTP\/1\.1 .*?)^```/gms)].map(([, before, shown]) => ({
    before,
    shown,
  }));
}
