import { randomUUID } from "node:crypto";
import { EventEmitter, on } from "node:events";
import { link, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Dispatcher, eventStream, HttpError, Resource, type ServerEvent, seeOther } from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { z } from "zod";
import { csv } from "./csv.js";
import { homePage } from "./page.js";

interface Args {
  root: string;
  feed: EventEmitter;
}

const Name = z
  .string()
  .regex(/^[^./\\:\p{C}][^/\\:\p{C}]*$/u, "Not a plain file name")
  .refine((name) => Buffer.byteLength(name) <= 200, "Too long");

/** Writes under a dotted name, which is never served, so that a broken upload leaves nothing behind. */
async function store(
  { root, feed }: Args,
  name: string,
  content: ReadableStream<Uint8Array>,
  publish: typeof rename,
) {
  const partial = join(root, `.${randomUUID()}`);
  try {
    await writeFile(partial, content);
    await publish(partial, join(root, name));
  } finally {
    await rm(partial, { force: true });
  }
  feed.emit("change", { event: "stored", data: { name } });
}

/** Downloads, ranges and validators are inherited. PUT streams a file of any type to disk. */
class StoredFile extends StaticFiles<Args & { precompressed: false }> {
  override allowedMethods() {
    return ["GET", "PUT"];
  }

  override malformedRequest() {
    return !Name.safeParse(this.params.path).success && "The name must be a plain file name.";
  }

  override bodyLimit() {
    return 2 ** 31;
  }

  override contentTypesAccepted() {
    return { "*/*": () => store(this.args, this.params.path ?? "", this.request.stream(), rename) };
  }

  /** An uploaded page must not run scripts as this site. */
  override finishRequest() {
    this.response.headers.set("content-security-policy", "sandbox");
    return super.finishRequest();
  }
}

/** The list of files as JSON, a page or CSV, and the target of the page's upload form. */
class Folder extends Resource<unknown, Args> {
  override allowedMethods() {
    return ["GET", "POST"];
  }

  /** A form is held in memory, so it gets a smaller limit than PUT. */
  override bodyLimit() {
    return 16 * 1024 * 1024;
  }

  override contentTypesProvided() {
    const files = async () =>
      (await readdir(this.args.root))
        .filter((name) => !name.startsWith("."))
        .map((name) => ({ name, url: this.urlFor(StoredFile, { path: name }) }));
    return { "application/json": files, "text/html": async () => homePage(await files()), "text/csv": files };
  }

  override async fromForm() {
    const upload = z
      .instanceof(File)
      .refine(({ name }) => Name.safeParse(name).success, "Not a plain file name");
    const { file } = await this.request.form(z.object({ file: upload }));
    // Unlike a rename, a link fails if the name is taken.
    await store(this.args, file.name, file.stream(), link).catch((error) => {
      throw error.code === "EEXIST"
        ? new HttpError(409, `There is a file named ${file.name} already.`)
        : error;
    });
    return seeOther("/");
  }
}

class Feed extends Resource<unknown, Args> {
  override contentTypesProvided() {
    const { feed } = this.args;
    async function* changes(signal: AbortSignal): AsyncIterable<ServerEvent> {
      for await (const [event] of on(feed, "change", { signal })) yield event;
    }
    return { "text/event-stream": () => eventStream(changes, { retry: 1000 }) };
  }
}

export function createApp(root: string): Dispatcher {
  const args = { root, feed: new EventEmitter().setMaxListeners(0), precompressed: false } as const;
  return new Dispatcher({ codecs: { "text/csv": csv } })
    .route("/", Folder, { args })
    .route("/events", Feed, { args })
    .route("/files/:path", StoredFile, { args });
}
