// Compiled, not run. Nothing here has a cast or a `!`.
import { type } from "arktype";
import * as v from "valibot";
import {
  accepted,
  created,
  type Declaration,
  Dispatcher,
  defineResource,
  ok,
  Resource,
  representation,
  seeOther,
} from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual & (Same<Actual, Expected> extends true ? unknown : never),
) => void;

interface Row {
  id: number;
  title: string;
  author: string;
}
const rows = new Map<number, Row>();

class Api extends Resource<unknown, { rows: typeof rows }> {
  user?: string;
  override async isAuthorized() {
    this.user = this.request.credentials?.token;
    return this.user !== undefined;
  }
}

const Draft = z.object({ title: z.string(), tags: z.array(z.string()).default([]) });
const Shown = z.object({ id: z.int(), title: z.string() });

class Article extends defineResource(
  {
    params: z.object({ id: z.int() }),
    query: v.object({ fields: v.optional(v.array(v.string())) }),
    headers: type({ "x-tenant": "string" }),
    representation: Shown,
    GET: { summary: "Read", anonymous: true },
    PUT: { body: Draft },
    PATCH: {},
    POST: { body: Draft, created: Shown, accepted: true, seeOther: true, errors: { 409: "Taken." } },
    DELETE: { ok: z.object({ left: z.int() }) },
  },
  Api,
) {
  override async load() {
    exactly<number>()(this.params.id);
    exactly<string[] | undefined>()(this.query.fields);
    exactly<string>()(this.headers["x-tenant"]);
    return this.args.rows.get(this.params.id);
  }
  override forbiddenByState() {
    return !this.request.isSafe && this.state.author !== this.user;
  }
  override async forbidden() {
    return super.forbidden();
  }
  override generateEtag() {
    return this.state.title;
  }
  override toJson() {
    return this.state;
  }
  override toHtml() {
    return this.state.title;
  }
  override async put(draft: z.infer<typeof Draft>) {
    this.args.rows.set(this.params.id, { ...this.state, title: draft.title });
    return draft.tags.length > 0 ? representation() : undefined;
  }
  override async post({ title }: z.infer<typeof Draft>) {
    if (title === "later") return accepted("/jobs/1");
    return title === "" ? seeOther("/") : created("/articles/1", this.state);
  }
  override delete() {
    return ok({ left: this.args.rows.size });
  }
}

declare const declared: InstanceType<ReturnType<typeof defineResource<{ PUT: { body: typeof Draft } }>>>;
declare const body: Parameters<typeof declared.put>[0];
exactly<{ title: string; tags: string[] }>()(body);

class Search extends defineResource({ QUERY: { body: z.object({ word: z.string() }) } }) {
  override load({ word }: { word: string }) {
    return [word, this.params.anything];
  }
  override toJson() {
    return this.state.map((word) => word?.length);
  }
}

const app = new Dispatcher().route("/articles/:id", Article, { args: { rows } }).route("/search", Search);
exactly<string[]>()(app.routes.map(({ pattern }) => pattern));
const { resource } = await inspect(Article, { params: { id: 1 }, args: { rows } });
exactly<Row>()(resource.state);

const Job = z.object({
  status: z.enum(["queued", "done"]),
  steps: z.array(z.object({ kind: z.literal("copy") })),
});

export class Jobs extends defineResource({ POST: { accepted: Job, created: Job }, DELETE: { ok: Job } }) {
  override async post() {
    if (this.exists) return created("/jobs/1", { status: "done", steps: [] });
    return accepted("/jobs/1", { status: "queued", steps: [{ kind: "copy" }] });
  }
  override delete() {
    return ok({ status: "done", steps: [] });
  }
}

class Scoped extends Api {
  grantedScopes() {
    return ["read"];
  }
}

export class Complete extends defineResource(
  {
    query: z.object({ lang: z.string() }),
    cookies: z.object({ theme: z.enum(["light", "dark"]).default("light") }),
    events: Shown,
    representation: Shown,
    scopes: ["read"],
    security: ["bearer"],
    GET: {
      query: z.object({ limit: z.int().default(20) }),
      responseHeaders: z.object({ "x-total": z.int() }),
    },
    PUT: {
      body: Shown,
      headers: z.object({ "x-reason": z.string() }),
      errors: { 402: "Pay.", 409: { description: "Taken.", extensions: z.object({ takenBy: z.int() }) } },
      openapi: { "x-cost": 1 },
    },
    PATCH: { hidden: true },
  },
  Scoped,
) {
  override load() {
    exactly<"light" | "dark">()(this.cookies.theme);
    exactly<{ lang: string; limit: number }>()(this.queryFor("GET"));
    exactly<{ lang: string }>()(this.queryFor("PUT"));
    exactly<{ "x-reason": string }>()(this.headersFor("PATCH"));
    this.response.addLink("next", { query: this.queryFor("GET") });
    return this.args.rows.get(1);
  }
  override put() {
    this.args.rows.set(1, this.state);
  }
}
app.route("/complete", Complete, { args: { rows } });

export class OwnScopes extends defineResource({ POST: { scopes: ["write"] } }) {
  override async grantedScopes() {
    return ["write"];
  }
}

/** A class that declares none of those keeps the names for itself. */
export class OwnNames extends defineResource({ GET: {} }) {
  cookies = ["oat"];
  queryFor(_table: number) {}
  grantedScopes = 1;
}

/** A program that reads a `Declaration` gets text for each error. */
export const reasonsIn = (declaration: Declaration): string[] => Object.values(declaration.GET?.errors ?? {});

export function generic<const Given extends Declaration>(
  declaration: Parameters<typeof defineResource<Given>>[0],
) {
  const Base = defineResource<Given>(declaration);
  return class extends Base {
    extra = 1;
  }.name;
}

const Id = z.object({ id: z.int() });
export class Latest extends defineResource({ representation: Id, GET: { seeOther: true } }) {
  override toJson() {
    return this.request.query.has("all") ? { id: 1 } : seeOther("/7");
  }
}
export class Undeclared extends defineResource({ representation: Id, GET: {} }) {
  // @ts-expect-error GET does not declare seeOther.
  override toJson() {
    return seeOther("/7");
  }
}
