import { Dispatcher, Resource } from "webmachine-ts";
import { StaticFiles, serve } from "webmachine-ts/node";
import { collections, find, findLater, HELLO, save, toPage } from "../data.js";

/** Each call makes a class of its own, as an application has many. */
function documentClass(workload) {
  class Document extends Resource {
    document;
    allowedMethods() {
      return ["GET", "PUT"];
    }
    resourceExists() {
      this.document = find(this.params.id);
      return this.document !== undefined;
    }
    generateEtag() {
      return this.document.version;
    }
    toJson() {
      return this.document;
    }
    toHtml() {
      return toPage(this.document);
    }
    async fromJson() {
      save(await this.request.json());
    }
  }
  if (workload !== 4) return Document;
  return class extends Document {
    async resourceExists() {
      this.document = await findLater(this.params.id);
      return this.document !== undefined;
    }
  };
}

export function createApp({ workload, root }) {
  const app = new Dispatcher().route("/hello", { toJson: () => HELLO });
  const classes = Array.from({ length: workload === 7 ? 50 : 1 }, () => documentClass(workload));
  for (const [index, name] of collections(workload).entries())
    app.route(`/${name}/:id`, classes[index % classes.length]);
  return workload === 8 ? app.route("/files/:path*", StaticFiles, { args: { root } }) : app;
}

export const start = async (options) => (await serve(createApp(options), { port: 0 })).server;
