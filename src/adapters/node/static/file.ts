import type { Stats } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { lookup } from "mime-types";
import type { ByteSource } from "../../../body/byte-source.js";
import { LazyBody, Seekable } from "../../../body/payload.js";
import { ignore } from "../../../runtime/awaitable.js";
import { borrowChunk, CHUNK } from "../chunk-pool.js";

/**
 * A body that is read from a file as it is sent. It has a length, so it can serve ranges. The path is not
 * checked, so never pass one that a client has chosen.
 *
 * @example
 * override contentTypesProvided() {
 *   return { "application/pdf": () => file("reports/latest.pdf") };
 * }
 */
export function file(path: string | URL): LazyBody {
  const name = path instanceof URL ? fileURLToPath(path) : path;
  return new LazyBody(lookup(name) || "application/octet-stream", async () => {
    const stats = await stat(name);
    if (!stats.isFile()) throw new Error(`file() needs a regular file, and ${name} is not one.`);
    return fileContent(name, stats);
  });
}

/** Reproducible builds give every file one time, in 1970, 1980 or 1985, which then tells nothing of a change. */
export function hasFixedTime({ mtimeMs }: Stats): boolean {
  return mtimeMs < Date.UTC(2000, 0);
}

/** The file as `stats` found it. Reading fails if it has changed since, as its headers would be untrue. */
export function fileContent(path: string, stats: Stats, coding?: string): Seekable {
  return new Seekable(stats.size, (start, end) => readFile(path, stats, start, end), coding);
}

function readFile(path: string, expected: Stats, start: number, end: number): ByteSource {
  let opened: Promise<FileHandle> | undefined;
  let position = start;

  function close(): void {
    position = end;
    opened?.then((handle) => handle.close()).catch(ignore);
  }

  async function readChunk(): Promise<Uint8Array> {
    opened ??= open(path);
    const handle = await opened;
    const chunk = borrowChunk(Math.min(CHUNK, end - position));
    const from = position;
    const { bytesRead } = await handle.read(chunk, 0, chunk.length, from);
    position += bytesRead;
    // Checked before the first byte, for an honest 500, and before the last, so that a mixture never completes.
    const now = from === start || position >= end ? await handle.stat() : expected;
    if (
      bytesRead === 0 ||
      now.ino !== expected.ino ||
      now.size !== expected.size ||
      now.mtimeMs !== expected.mtimeMs ||
      (hasFixedTime(now) && now.ctimeMs !== expected.ctimeMs)
    ) {
      throw new Error(`${path} changed while it was being sent.`);
    }
    if (position >= end) close();
    return chunk.subarray(0, bytesRead);
  }

  const failed = (error: unknown): never => {
    close();
    throw error;
  };
  return { read: () => (position >= end ? undefined : readChunk().catch(failed)), close };
}
