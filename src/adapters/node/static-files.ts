import { extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import etag from "etag";
import { lookup } from "mime-types";
import { LazyBody } from "../../http/content/payload.js";
import { type Handlers, type MaybePromise, Resource } from "../../resource/resource.js";
import { fileContent } from "./file.js";
import { type Entry, findEntry, findSibling } from "./file-lookup.js";

/** The `args` of {@link StaticFiles}. */
export interface StaticFilesArgs {
  /** The folder to serve. A relative path is taken from the working directory. */
  root: string | URL;
  /** The file that stands for its folder: `index.html` by default, `false` for none. */
  index?: string | readonly string[] | false;
  /** Media types by extension, over those of `mime-types`: `{ ts: "text/plain" }`. */
  types?: Readonly<Record<string, string>>;
  /** The default is `no-cache`: keep it, but ask before each use. */
  cacheControl?: string;
  /** Whether `a.js.br` and `a.js.gz` are sent for `a.js` to clients that take them. The default is `true`. */
  precompressed?: boolean;
}

interface Found {
  readonly file?: Entry;
  readonly type?: string;
  readonly siblings?: ReadonlyMap<string, Entry>;
  /** A folder with an index, asked for without its slash. */
  readonly lacksSlash?: boolean;
}

const SIBLINGS = [
  ["br", ".br"],
  ["gzip", ".gz"],
] as const;

/** Serves a folder at a pattern such as `/files/:path*`. It serves no dotfile, and nothing outside the folder. */
export class StaticFiles<Args extends StaticFilesArgs = StaticFilesArgs> extends Resource<
  { path: string | undefined },
  Args
> {
  #search: Promise<Found> | undefined;
  #found: Found | undefined;

  /** The file's type, by its extension. */
  override contentTypesProvided(): MaybePromise<Handlers<this, unknown>> {
    return this.#with(({ file, type, siblings }) => {
      if (file === undefined || type === undefined) return {};
      const content = (): LazyBody => {
        const { encoding } = this.negotiated;
        const sibling = siblings?.get(encoding);
        return new LazyBody(type, () =>
          sibling ? fileContent(sibling.path, sibling.stats, encoding) : fileContent(file.path, file.stats),
        );
      };
      return { [type]: content };
    });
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

  /** Size and time. It is strong, or no download could resume. */
  override generateEtag(): MaybePromise<string | undefined> {
    return this.#with(({ file, siblings }) => {
      const sent = siblings?.get(this.negotiated.encoding) ?? file;
      return sent && etag(sent.stats, { weak: false });
    });
  }

  /** The file's modification time. */
  override lastModified(): MaybePromise<Date | undefined> {
    return this.#with(({ file }) => file?.stats.mtime);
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

  #with<T>(use: (found: Found) => T): MaybePromise<T> {
    if (this.#found !== undefined) return use(this.#found);
    this.#search ??= this.#find().then((found) => (this.#found = found));
    return this.#search.then(use);
  }

  async #find(): Promise<Found> {
    const {
      root,
      index = "index.html",
      types = {},
      precompressed = true,
    }: Partial<StaticFilesArgs> = this.args ?? {};
    if (!root)
      throw new TypeError(
        'StaticFiles needs a folder: route(pattern, StaticFiles, { args: { root: "public" } }).',
      );
    const folder = resolve(root instanceof URL ? fileURLToPath(root) : root);
    const { path } = this.request;
    // An escaped slash is part of a name, and no file has such a name.
    if (this.params.path?.includes("/") && path.includes("%2F")) return {};
    const segments = this.params.path?.split("/") ?? [];

    let name = segments.at(-1) ?? "";
    let file = await findEntry(folder, segments);
    if (file?.stats.isDirectory()) {
      for (name of [index || []].flat()) {
        file = await findEntry(folder, [...segments, name]);
        if (file?.stats.isFile()) break;
      }
      if (file?.stats.isFile() && !path.endsWith("/")) return { lacksSlash: true };
    } else if (path.endsWith("/")) {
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
}

async function siblingsOf(file: Entry): Promise<Map<string, Entry>> {
  const found = await Promise.all(SIBLINGS.map(([, extension]) => findSibling(file, extension)));
  return new Map(
    SIBLINGS.flatMap(([coding], index) => (found[index] ? [[coding, found[index]] as const] : [])),
  );
}
