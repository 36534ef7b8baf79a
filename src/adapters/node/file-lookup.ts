import type { Stats } from "node:fs";
import { lstat, realpath, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";

/** A file or folder that may be served. */
export interface Entry {
  /** With no symbolic link in it. */
  readonly path: string;
  readonly stats: Stats;
}

const ABSENT = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EACCES", "EINVAL"]);

function orAbsent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.has(error.code ?? "")) throw error;
}

/** Refuses dotfiles, and with them `..`; and what Windows reads as a folder, a drive or a data stream. */
function isServable(segment: string): boolean {
  return (
    segment !== "" &&
    !segment.startsWith(".") &&
    !/[\\\0]/.test(segment) &&
    (sep === "/" || !segment.includes(":"))
  );
}

/** What lies at `segments` below `root`. Links are followed only as far as they stay on servable names in it. */
export async function findEntry(root: string, segments: readonly string[]): Promise<Entry | undefined> {
  if (!segments.every(isServable)) return undefined;
  const wanted = join(root, ...segments);
  const [path, stats] = await Promise.all([realpath(wanted).catch(orAbsent), stat(wanted).catch(orAbsent)]);
  if (path === wanted && stats !== undefined) return { path, stats };

  const realRoot = await realpath(root).catch((cause: unknown) => {
    throw new Error(`StaticFiles cannot open its root, ${root}: check args.root.`, { cause });
  });
  if (path === undefined || stats === undefined) return undefined;
  return path === realRoot || relative(realRoot, path).split(sep).every(isServable)
    ? { path, stats }
    : undefined;
}

/** A compressed copy beside a file. A link, or a copy older than the file, does not count. */
export async function findSibling({ path, stats }: Entry, extension: string): Promise<Entry | undefined> {
  const sibling = await lstat(path + extension).catch(orAbsent);
  // Compressors copy the file's time, but some drop its fraction.
  const isCurrent = sibling?.isFile() && sibling.mtimeMs >= Math.floor(stats.mtimeMs / 1000) * 1000;
  return sibling !== undefined && isCurrent ? { path: path + extension, stats: sibling } : undefined;
}
