import { createHash } from "node:crypto";
import etag from "etag";
import { drain } from "../../../body/byte-source.js";
import type { Awaitable } from "../../../runtime/awaitable.js";
import { BoundedCache } from "../../../runtime/bounded-cache.js";
import { fileContent, hasFixedTime } from "./file.js";
import type { FileEntry } from "./file-lookup.js";

/** Milliseconds within which a file system may give two changes the same time. */
const COARSEST_CLOCK = 2000;

const hashes = new BoundedCache<{ tag?: Promise<string> | undefined }>(4096);

/** Size and time; or, where a build has fixed the time, a hash of the content. Replicas agree on both. */
export function fileTag(file: FileEntry): Awaitable<string> {
  const { dev, ino, size, ctimeMs } = file.stats;
  if (!hasFixedTime(file.stats)) return etag(file.stats, { weak: false });
  if (Date.now() - ctimeMs < COARSEST_CLOCK) return hash(file);
  const key = `${dev} ${ino} ${size} ${ctimeMs} ${file.path.slice(-400)}`;
  const known = hashes.get(key) ?? hashes.keep(key, {});
  known.tag ??= hash(file).catch((error: unknown) => {
    known.tag = undefined;
    throw error;
  });
  return known.tag;
}

async function hash({ path, stats }: FileEntry): Promise<string> {
  const sum = createHash("sha256");
  await drain(fileContent(path, stats).slice(0, stats.size), (chunk) => Boolean(sum.update(chunk)));
  return `"${sum.digest("base64url").slice(0, 27)}"`;
}
