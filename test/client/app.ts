// The server that the client's tests call, in Node, Bun and Chromium. The type tests compile against it.
import { created, Dispatcher, defineResource, HttpError, ok, Resource, seeOther } from "webmachine-ts";
import { z } from "zod";

const Draft = z.object({
  title: z.string().min(1),
  likes: z.int().default(0),
  due: z.date().optional(),
  tags: z.array(z.string()).default([]),
});
const Shown = Draft.extend({ id: z.int() });
type Row = z.output<typeof Shown> & { version: number };

export class Store extends Map<number, Row> {
  add(draft: z.output<typeof Draft>) {
    const row = { ...draft, id: this.size + 1, version: 1 };
    this.set(row.id, row);
    return row;
  }
}

class Base extends Resource<unknown, { store: Store }> {}

export class Article extends defineResource(
  {
    params: z.object({ id: z.int() }),
    representation: Shown,
    GET: {},
    PUT: { body: Draft },
    PATCH: {},
    DELETE: {},
  },
  Base,
) {
  override load() {
    return this.args.store.get(this.params.id);
  }
  override liveUpdates() {
    return true;
  }
  override generateEtag() {
    return String(this.state.version);
  }
  override put(draft: z.output<typeof Draft>) {
    this.args.store.set(this.state.id, { ...draft, id: this.state.id, version: this.state.version + 1 });
  }
  override delete() {
    this.args.store.delete(this.state.id);
  }
}

export class Articles extends defineResource(
  {
    representation: z.array(Shown),
    GET: { query: z.object({ after: z.int().default(0), limit: z.int().default(20) }) },
    QUERY: { body: z.object({ title: z.string() }) },
    POST: {
      body: Draft,
      created: Shown,
      errors: { 409: { description: "The title is taken.", extensions: z.object({ takenBy: z.int() }) } },
    },
  },
  Base,
) {
  override load(search?: { title: string }) {
    return [...this.args.store.values()].filter(({ title }) => title.includes(search?.title ?? ""));
  }
  override toJson() {
    const { after, limit } = this.queryFor("GET");
    const rest = this.state.filter(({ id }) => id > after);
    if (rest.length > limit) this.response.addLink("next", `?after=${rest[limit - 1]?.id}&limit=${limit}`);
    return rest.slice(0, limit);
  }
  override idempotencyScope() {
    return "everybody";
  }
  override post(draft: z.output<typeof Draft>) {
    if (draft.title === "taken")
      throw new HttpError(409, "The title is taken.", { extensions: { takenBy: 1 } });
    const row = this.args.store.add(draft);
    return created(this.urlFor(Article, { id: row.id }), row);
  }
}

class Uploads extends defineResource({
  POST: { body: z.object({ note: z.string(), files: z.array(z.file()) }), ok: z.array(z.string()) },
}) {
  override async post({ note, files }: { note: string; files: File[] }) {
    return ok([
      note,
      ...(await Promise.all(files.map(async (file) => `${file.name}: ${await file.text()}`))),
    ]);
  }
}

class Latest extends defineResource({
  headers: z.object({ "x-edition": z.int().optional() }),
  POST: { seeOther: true },
}) {
  override post() {
    return seeOther("/api/articles/1");
  }
}

class Greeting extends Resource<{ name: string }> {
  override toText() {
    return `Hello, ${this.params.name} and ${this.request.credentials?.token}`;
  }
}

export const routes = {
  "/articles": Articles,
  "/articles/:id": Article,
  "/uploads": Uploads,
  "/latest": Latest,
  "/greetings/:name": Greeting,
};

export function createApp(store = new Store()) {
  return new Dispatcher().mount("/api", new Dispatcher().routeAll(routes, { args: { store } }));
}
