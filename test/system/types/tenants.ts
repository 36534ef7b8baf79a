// Compiled, not run. Each @ts-expect-error fails the compilation if its line is accepted.
import { Dispatcher, defineResource, ok, Resource } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { type Audit, audit, type Finding } from "webmachine-ts/testing";
import { z } from "zod";

const Named = z.object({ name: z.string() });
const args = { names: new Map<string, string>(), limit: 3 };

class Api extends Resource<Readonly<Record<string, string | undefined>>, Pick<typeof args, "names">> {}

class Org extends defineResource(
  { params: z.object({ org: z.string() }), headers: z.object({ "x-region": z.enum(["eu", "us"]) }), GET: {} },
  Api,
) {
  override load() {
    return { id: 1, role: "owner" as "owner" | "viewer" };
  }
}

class Project extends defineResource({ parent: Org, params: z.object({ project: z.int() }), GET: {} }) {
  override forbidden() {
    return this.parent.state.role === "viewer";
  }
  override load() {
    return { name: this.args.names.get(this.params.org), number: this.params.project + this.parent.state.id };
  }
  // A parent may name its child, though the child's type rests on the parent's.
  override liveUpdates() {
    return { after: [Issue], within: this.params };
  }
}

class Issue extends defineResource(
  {
    parent: Project,
    params: z.object({ issue: z.int() }),
    representation: Named,
    GET: {},
    actions: {
      close: { body: z.object({ reason: z.string() }), ok: Named, errors: { 409: "It is closed." } },
      markAsRead: {
        path: "mark-as-read",
        query: z.object({ quietly: z.boolean().optional() }),
        scopes: ["a"],
      },
    },
  },
  Api,
) {
  override forbidden() {
    this.params.project satisfies number;
    this.parent.parent.state.role satisfies "owner" | "viewer";
    // @ts-expect-error
    this.action === "reopen";
    return this.action === "close" && this.queryFor("markAsRead").quietly === true;
  }
  override grantedScopes() {
    return [];
  }
  override idempotencyScope() {
    return "ann";
  }
  async close({ reason }: { reason: string }) {
    return ok({ name: reason });
  }
  markAsRead() {}
}

class Board extends defineResource({ parent: Org, GET: {} }) {}

// A class with no parent and no actions may have these names for its own use.
class Plain extends defineResource({ GET: {} }) {
  parent = "mine";
  action = 1;
}

const ISSUE = "/orgs/:org/projects/:project/issues/:issue";
const routes = { "/orgs/:org": Org, "/orgs/:org/board": Board, [ISSUE]: Issue };
const app = new Dispatcher().routeAll(routes, { args }).route("/plain", Plain).route(ISSUE, Issue, { args });
app.use(({ params }, next) => (params.org === "" ? undefined : next()));

// @ts-expect-error
app.route("/projects/:project/issues/:issue", Issue, { args });
// @ts-expect-error
app.route("/board", Board, { args });
// @ts-expect-error
app.routeAll({ "/board": Board }, { args });
// @ts-expect-error
app.route("/orgs/:org/board", Board);
// @ts-expect-error
app.route("/orgs/:org/board", Board, { args: { names: 1 } });

const api = createClient<typeof routes>("/api");
const params = { org: "acme", project: 1, issue: 7 };
const closed = await api.post(`${ISSUE}/close`, { params, body: { reason: "Done" }, idempotencyKey: true });
if (closed.ok) closed.data.name satisfies string;
await api.post(`${ISSUE}/mark-as-read`, { params, query: { quietly: true }, headers: { "x-region": "eu" } });
// @ts-expect-error
await api.post(`${ISSUE}/close`, { params, body: { reason: 1 } });
// @ts-expect-error
await api.post(`${ISSUE}/markAsRead`, { params });
// @ts-expect-error
await api.get(`${ISSUE}/close`, { params });
// @ts-expect-error
await api.get(ISSUE, { params: { ...params, project: "1" } });
// @ts-expect-error
await api.get(ISSUE, { params, headers: { "x-region": "moon" } });

(await audit(app, [{ url: "/" }])).findings satisfies Finding[];
({}) as Awaited<ReturnType<typeof audit>> satisfies Audit;
const strangers = [{ url: "/", refused: true }];
(await audit(app, strangers)).findings.some(({ rule }) => rule === "not-refused");
