// Compiled, not run. Each @ts-expect-error fails the compilation if its line is accepted.
import { created, Dispatcher, html, Resource, type ResourceObject } from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";

declare module "webmachine-ts" {
  interface Locals {
    visits?: number;
  }
}

const store = new Map<string, { title: string }>();
const app = new Dispatcher();

class Article extends Resource<{ id: string }, { store: typeof store }> {
  article?: { title: string };
  override allowedMethods() {
    return ["GET", "PUT"];
  }
  override async resourceExists() {
    this.article = this.args.store.get(this.params.id);
    return this.article !== undefined;
  }
  override generateEtag() {
    return this.article?.title;
  }
  override toHtml() {
    return html`<h1>${this.article?.title}</h1>`;
  }
  override async contentTypesProvided() {
    return { ...(await super.contentTypesProvided()), "text/csv": () => this.article?.title };
  }
  override async fromJson() {
    const value = await this.request.json(z.object({ title: z.string() }));
    this.args.store.set(this.params.id, value);
    // @ts-expect-error: the schema has no such field
    return created(value.slug);
  }
}
class Plain extends Resource {}

app
  .route("/a/:id", Article, { args: { store } })
  .route("/b/:x/:id(\\d+)", Article, { args: { store } })
  .route("/c/:x?", Plain);
app.route("/files/:path*", StaticFiles, { args: { root: "public" } });
// @ts-expect-error: a wrong param name
app.route("/a/:slug", Article, { args: { store } });
// @ts-expect-error: a param that may be absent
app.route("/a/:id?", Article, { args: { store } });
// @ts-expect-error: no args
app.route("/a/:id", Article);
// @ts-expect-error: a missing arg
app.route("/a/:id", Article, { args: {} });
// @ts-expect-error: StaticFiles needs the param "path"
app.route("/files/:rest*", StaticFiles, { args: { root: "public" } });
// @ts-expect-error: a class that is no Resource
app.route("/a", class {});

app.route(
  "/hello/:name",
  {
    greeting: "",
    resourceExists() {
      this.greeting = `${this.args.word} ${this.params.name.toUpperCase()} ${this.locals.visits?.toFixed()}`;
      return true;
    },
    toJson() {
      return { greeting: this.greeting };
    },
    toText() {
      // @ts-expect-error: a wrong param name
      return this.params.nme;
    },
    toHtml() {
      // @ts-expect-error: a wrong arg name
      return this.args.wrd;
    },
  },
  { args: { word: "Hi" } },
);
// @ts-expect-error: a wrong callback result
app.route("/a", { resourceExists: () => "yes" });
// @ts-expect-error: a write handler's result must be an outcome
app.route("/a", { fromJson: () => ({ kind: "ok" as const }) });

app.route("/a/:id", {
  version: 0,
  async resourceExists() {
    this.version = (await this.request.text()).length;
    return this.version > 0;
  },
  generateEtag() {
    return this.version.toFixed();
  },
  contentTypesProvided() {
    return { "text/csv": () => this.version.toFixed() + this.params.id };
  },
  patchTypesAccepted: () => ({
    "text/csv"() {
      store.delete(this.params.id);
    },
  }),
});

// @ts-expect-error: a wrong result beside state
app.route("/a", { count: 0, forbidden: () => 0 });
app.route("/a", {
  handleException(error) {
    console.log(error, this.request.path);
  },
});

const guarded: ResourceObject = {
  isAuthorized() {
    return this.request.credentials?.token === "t";
  },
};
app.route("/a/:id", {
  ...guarded,
  toJson() {
    return this.params.id;
  },
});

export class Wrong extends Resource {
  // @ts-expect-error: a wrong callback result
  override lastModified() {
    return "yesterday";
  }
  // @ts-expect-error: a guard that may give nothing
  override async forbidden() {
    return store.get("x")?.title.startsWith("x");
  }
}

(await inspect(Article, { params: { id: "1" }, args: { store } })).resource.article?.title;
(
  await inspect(
    {
      toJson() {
        return this.params.id;
      },
    },
    { params: { id: "1" } },
  )
).status;
(await inspect(app, { url: "/" })).path.slice(-2);
// @ts-expect-error: a wrong param name
await inspect(Article, { params: { slug: "1" }, args: { store } });
