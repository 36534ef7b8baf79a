import { constants, type Stats } from "node:fs";
import { access, lstat, realpath, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";

/** A file or folder that may be served. */
export interface FileEntry {
  /** With no symbolic link in it. */
  readonly path: string;
  readonly stats: Stats;
}

const ABSENT = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EACCES", "EPERM", "EINVAL"]);

function orAbsent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.has(error.code ?? "")) throw error;
}

/** Refuses dot names, and with them `..`; and what Windows reads as a folder, a drive or a data stream. */
function isServable(segment: string, dotfiles: readonly string[]): boolean {
  return (
    !/^\.{0,2}$|[\\\0]/.test(segment) &&
    (!segment.startsWith(".") || dotfiles.includes(segment)) &&
    (sep === "/" || !segment.includes(":"))
  );
}

/** Kubernetes keeps a volume's files in a folder such as `..2026_01_31`, and links to them. */
const isVolumeFolder = (segment: string): boolean => /^\.\.[^.]/.test(segment);

/** One that may not be read is not there, to HEAD as to GET. */
async function ifReadable(entry: FileEntry): Promise<FileEntry | undefined> {
  return entry.stats.isFile() ? access(entry.path, constants.R_OK).then(() => entry, orAbsent) : entry;
}

/** What lies at `segments` below `root`. Links are followed only as far as they stay on servable names in it. */
export async function findEntry(
  root: string,
  segments: readonly string[],
  dotfiles: readonly string[],
): Promise<FileEntry | undefined> {
  if (!segments.every((segment) => isServable(segment, dotfiles))) return undefined;
  const wanted = join(root, ...segments);
  const [path, stats] = await Promise.all([realpath(wanted).catch(orAbsent), stat(wanted).catch(orAbsent)]);
  if (path === wanted && stats !== undefined) return ifReadable({ path, stats });

  const realRoot = await realpath(root).catch((cause: unknown) => {
    throw new Error(`StaticFiles cannot open its root, ${root}: check args.root.`, { cause });
  });
  if (path === undefined || stats === undefined) return undefined;
  const steps = path === realRoot ? [] : relative(realRoot, path).split(sep);
  const staysInside = steps.every(
    (step, index) => isServable(step, dotfiles) || (index < steps.length - 1 && isVolumeFolder(step)),
  );
  return staysInside ? ifReadable({ path, stats }) : undefined;
}

/** A compressed copy beside a file. A link, or a copy older than the file, does not count. */
export async function findSibling(
  { path, stats }: FileEntry,
  extension: string,
): Promise<FileEntry | undefined> {
  const sibling = await lstat(path + extension).catch(orAbsent);
  // Compressors copy the file's time, but some drop its fraction.
  const isCurrent = sibling?.isFile() && sibling.mtimeMs >= Math.floor(stats.mtimeMs / 1000) * 1000;
  return sibling !== undefined && isCurrent
    ? ifReadable({ path: path + extension, stats: sibling })
    : undefined;
}
