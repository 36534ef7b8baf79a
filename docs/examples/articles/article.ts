import { HttpError, representation } from "webmachine-ts";
import { z } from "zod";
import { ApiResource, toDocument } from "./base.js";
import { articlePage } from "./pages.js";
import { Draft, type Row } from "./store.js";

export class Article extends ApiResource<{ id: string }> {
  #row: Row | undefined;

  /** For the callbacks that are asked only of an article that exists. */
  get row(): Row {
    if (this.#row === undefined) throw new Error("The article has not been loaded.");
    return this.#row;
  }

  override allowedMethods() {
    return ["GET", "PUT", "PATCH", "DELETE"];
  }

  override async resourceExists() {
    // After a write, the row that it returned is the answer. Another process may have changed it since.
    this.#row ??= await this.args.store.find(Number(this.params.id));
    return this.#row?.deleted === false;
  }

  override previouslyExisted() {
    return this.#row !== undefined;
  }

  /** The server picks the ids, so POST is the only way to create. */
  override allowMissingPut() {
    return false;
  }

  override generateEtag() {
    return String(this.row.version);
  }

  override lastModified() {
    return this.row.updated;
  }

  override toJson() {
    return toDocument(this.row);
  }

  override toHtml() {
    return articlePage(this.row);
  }

  override async fromJson() {
    await this.#save(await this.request.json(Draft));
  }

  override patchTypesAccepted() {
    // RFC 7396: a member replaces its namesake, and null removes it. A draft has no nested objects to merge.
    const merge = (patch: object) =>
      Object.fromEntries(Object.entries({ ...this.row, ...patch }).filter(([, value]) => value !== null));
    return {
      "application/merge-patch+json": async () => {
        await this.#save(await this.request.json(z.looseObject({}).transform(merge).pipe(Draft)));
        return representation();
      },
    };
  }

  override async deleteResource() {
    await this.#save({ deleted: true });
  }

  /** Within a process, writes take turns. Across processes, the store's compare-and-set is the judge. */
  async #save(changes: Parameters<typeof this.args.store.update>[1]) {
    const saved = await this.args.store.update(this.row, changes);
    if (saved === undefined) {
      const { headers } = this.request;
      const conditional = headers.has("if-match") || headers.has("if-unmodified-since");
      throw new HttpError(
        conditional ? 412 : 409,
        "Another write came first. Get the article and try again.",
      );
    }
    this.#row = saved;
  }
}
