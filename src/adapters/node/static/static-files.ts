import { extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { lookup } from "mime-types";
import { LazyBody } from "../../../body/payload.js";
import { parsePreferences } from "../../../http/negotiation/accept.js";
import { type Handlers, type MaybePromise, Resource } from "../../../resource/resource.js";
import type { Awaitable } from "../../../runtime/awaitable.js";
import { fileContent, hasFixedTime } from "./file.js";
import { type FileEntry, findEntry, findSibling } from "./file-lookup.js";
import { fileTag } from "./file-tag.js";
import { checkStaticArgs, type StaticFilesArgs } from "./static-args.js";

interface Found {
  readonly file?: FileEntry;
  readonly type?: string;
  readonly siblings?: ReadonlyMap<string, FileEntry>;
  /** A folder with an index, asked for without its slash. */
  readonly lacksSlash?: boolean;
}

const SIBLINGS = [
  ["br", ".br"],
  ["gzip", ".gz"],
] as const;

/**
 * A resource that serves a folder, with tags, ranges and precompressed files. It serves no name that starts
 * with a dot unless told to, and nothing outside the folder; those get 404.
 *
 * @example
 * app.route("/files/:path*", StaticFiles, { args: { root: "public" } });
 */
export class StaticFiles<Args extends StaticFilesArgs = StaticFilesArgs> extends Resource<
  { path: string | undefined },
  Args
> {
  #search: Promise<Found> | undefined;
  #found: Found | undefined;

  /** The file's type, by its extension. */
  override contentTypesProvided(): MaybePromise<Handlers<this, unknown>> {
    // The file is looked at when it is sent, since a subclass's write may have replaced it by then.
    const content = () =>
      this.#with(({ file, type = "", siblings }) => {
        const { encoding } = this.negotiated;
        const sibling = siblings?.get(encoding);
        const sent = sibling ?? file;
        return sent && new LazyBody(type, () => fileContent(sent.path, sent.stats, sibling && encoding));
      });
    return this.#with(({ type }) => (type === undefined ? {} : { [type]: content }));
  }

  /** The codings that the file has a sibling for. Any other that a subclass adds is compressed as it is sent. */
  override encodingsProvided(): MaybePromise<readonly string[]> {
    return this.#with(({ siblings }) => [...(siblings?.keys() ?? [])]);
  }

  /** Whether there is a file that may be served. */
  override resourceExists(): MaybePromise<boolean> {
    // After a subclass's write, or after waiting for another's, what negotiation found is out of date.
    if (this.request.method !== "GET" && this.request.method !== "HEAD")
      this.#search = this.#found = undefined;
    return this.#with(({ file }) => file !== undefined);
  }

  /** True for a folder without its slash, which leads to the redirect. */
  override previouslyExisted(): MaybePromise<boolean> {
    return this.#with(({ lacksSlash = false }) => lacksSlash);
  }

  /** A folder's URL with its slash, so that the relative links of its index work. */
  override movedPermanently(): MaybePromise<string | URL | false | undefined> {
    const { path, target } = this.request;
    return this.#with(
      ({ lacksSlash = false }) => lacksSlash && `${path.replace(/^\/+/, "/")}/${target.search}`,
    );
  }

  /** It is strong, or no download could resume. */
  override generateEtag(): MaybePromise<string | undefined> {
    return this.#with(({ file, siblings }) => {
      const sent = siblings?.get(this.negotiated.encoding) ?? file;
      return sent && fileTag(sent);
    });
  }

  /** The file's modification time, unless a build has fixed it. */
  override lastModified(): MaybePromise<Date | undefined> {
    return this.#with(({ file }) =>
      file === undefined || hasFixedTime(file.stats) ? undefined : file.stats.mtime,
    );
  }

  /** `args.cacheControl`, or `no-cache`. */
  override cacheControl(): MaybePromise<string | undefined> {
    return this.args.cacheControl ?? "no-cache";
  }

  /** Files serve ranges. */
  override rangesProvided(): MaybePromise<boolean> {
    return true;
  }

  /** Keeps browsers from taking an upload of some harmless type for a page. */
  override finishRequest(): MaybePromise<unknown> {
    return this.response.headers.set("x-content-type-options", "nosniff");
  }

  #with<T>(use: (found: Found) => Awaitable<T>): MaybePromise<T> {
    if (this.#found !== undefined) return use(this.#found);
    this.#search ??= this.#find().then((found) => (this.#found = found));
    return this.#search.then(use);
  }

  async #find(): Promise<Found> {
    const args = checkStaticArgs(this.args);
    const { path, fields, method } = this.request;
    const isRead = method === "GET" || method === "HEAD";
    const segments = this.params.path?.split("/") ?? [];
    // An escaped slash is part of a name, and no file has such a name.
    const found =
      segments.length > 1 && path.includes("%2F") ? {} : await findFile(args, segments, path.endsWith("/"));
    if (found.file !== undefined || found.lacksSlash || !args.fallback || !isRead) return found;

    // Only a navigation asks for HTML by name. A script or an image that is missing stays a 404.
    this.response.headers.append("vary", "Accept");
    const wanted = parsePreferences(fields.accept ?? "", (type) => type === "text/html");
    if (!wanted.some(({ weight }) => weight > 0)) return found;
    const page = await findFile(args, args.fallback.replace(/^\.?\//, "").split("/"), false);
    if (page.file !== undefined) return page;
    throw new Error(`StaticFiles cannot serve its fallback, ${args.fallback}: name a file below args.root.`);
  }
}

async function findFile(args: StaticFilesArgs, segments: string[], endsInSlash: boolean): Promise<Found> {
  const { root, index = "index.html", types = {}, precompressed = true } = args;
  const dotfiles = args.dotfiles || [];
  const folder = resolve(typeof root === "string" ? root : fileURLToPath(root));
  let name = segments.at(-1) ?? folder;
  let file = await findEntry(folder, segments, dotfiles);
  if (file?.stats.isDirectory()) {
    for (name of [index || []].flat()) {
      file = await findEntry(folder, [...segments, name], dotfiles);
      if (file?.stats.isFile()) break;
    }
    if (file?.stats.isFile() && !endsInSlash) return { lacksSlash: true };
  } else if (endsInSlash && segments.length > 0) {
    return {};
  }
  if (!file?.stats.isFile()) return {};

  const extension = extname(name).toLowerCase();
  const override = Object.entries(types).find(
    ([key]) => `.${key.replace(/^\./, "").toLowerCase()}` === extension,
  )?.[1];
  const type = override ?? (lookup(extension) || "application/octet-stream");
  return { file, type, siblings: precompressed ? await siblingsOf(file) : undefined };
}

async function siblingsOf(file: FileEntry): Promise<Map<string, FileEntry>> {
  const found = await Promise.all(SIBLINGS.map(([, extension]) => findSibling(file, extension)));
  return new Map(
    SIBLINGS.flatMap(([coding], index) => (found[index] ? [[coding, found[index]] as const] : [])),
  );
}
