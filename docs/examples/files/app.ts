import { randomUUID } from "node:crypto";
import { EventEmitter, on } from "node:events";
import { link, readdir, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import {
  Dispatcher,
  defineResource,
  eventStream,
  HttpError,
  Resource,
  type ServerEvent,
  seeOther,
} from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { z } from "zod";
import { csv } from "./csv.js";
import { errorPage, homePage } from "./page.js";

interface Args {
  root: string;
  feed: EventEmitter;
}

const Name = z
  .string()
  .regex(
    /^[^./\\:\p{C}][^/\\:\p{C}]*$/u,
    "A file's name cannot start with a dot, or have a slash, a backslash, a colon or a control character.",
  )
  .refine((name) => Buffer.byteLength(name) <= 200, "A file's name can have at most 200 bytes.");

const mistakeIn = (name: unknown): string | undefined => Name.safeParse(name).error?.issues[0]?.message;

/** Gives `work` a dotted path to write to, which is never served, so that a broken upload leaves nothing behind. */
async function viaPartial({ root, feed }: Args, work: (partial: string) => Promise<string>) {
  const partial = join(root, `.${randomUUID()}`);
  try {
    feed.emit("change", { event: "stored", data: { name: await work(partial) } });
  } finally {
    await rm(partial, { force: true });
  }
}

/** Downloads, ranges and validators are inherited. PUT streams a file of any type to disk. */
class StoredFile extends StaticFiles<Args & { precompressed: false }> {
  override allowedMethods() {
    return ["GET", "PUT"];
  }

  override malformedRequest() {
    // A resumed upload sends only the rest of the file, which must not replace the whole.
    if (this.request.headers.has("content-range")) return "Send the whole file, without Content-Range.";
    return mistakeIn(this.params.path) ?? false;
  }

  override bodyLimit() {
    return 2 ** 31;
  }

  override contentTypesAccepted() {
    const name = this.params.path ?? "";
    const store = async (partial: string) => {
      await writeFile(partial, this.request.stream());
      await rename(partial, join(this.args.root, name));
      return name;
    };
    return { "*/*": () => viaPartial(this.args, store) };
  }

  /** An uploaded page must not run scripts as this site. */
  override finishRequest() {
    this.response.headers.set("content-security-policy", "sandbox");
    return super.finishRequest();
  }
}

/** The list of files as JSON, a page or CSV, and the target of the page's upload form. */
class Folder extends defineResource(
  {
    GET: {},
    POST: {
      seeOther: true,
      errors: { 409: "The name is taken.", 422: "There is no file with a plain name." },
    },
  },
  Resource<unknown, Args>,
) {
  override bodyLimit() {
    return 2 ** 31;
  }

  override contentTypesProvided() {
    const files = async () =>
      (await readdir(this.args.root))
        .filter((name) => !name.startsWith("."))
        .map((name) => ({ name, url: this.urlFor(StoredFile, { path: name }) }));
    return { "application/json": files, "text/html": async () => homePage(await files()), "text/csv": files };
  }

  override async fromForm() {
    await viaPartial(this.args, async (partial) => {
      const names: (string | undefined)[] = [];
      for await (const part of this.request.parts()) {
        if (part.name !== "file") continue;
        if (names.push(part.filename) > 1 || !part.filename) throw refusal("Send one file.");
        const mistake = mistakeIn(part.filename);
        if (mistake !== undefined) throw refusal(`${mistake} Rename the file, and send it again.`);
        await writeFile(partial, part.stream());
      }
      const [name] = names;
      if (name === undefined) throw refusal("Send one file.");
      // Unlike a rename, a link fails if the name is taken.
      await link(partial, join(this.args.root, name)).catch((error) => {
        throw error.code === "EEXIST" ? new HttpError(409, `There is a file named ${name} already.`) : error;
      });
      return name;
    });
    return seeOther("/");
  }
}

function refusal(message: string): HttpError {
  return new HttpError(422, message, { extensions: { errors: [{ path: ["file"], message }] } });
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
  return new Dispatcher({ codecs: { "text/csv": csv }, errorPages: { "text/html": errorPage } })
    .route("/", Folder, { args })
    .route("/events", Feed, { args })
    .route("/files/:path", StoredFile, { args });
}
