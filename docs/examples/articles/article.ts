import { defineResource, representation } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { articlePage } from "./pages.js";
import { ArticleDocument, Draft, Id, type Row } from "./store.js";

export class Article extends defineResource(
  {
    params: z.object({ id: Id }),
    representation: ArticleDocument,
    GET: { summary: "Read an article", anonymous: true },
    PUT: { summary: "Replace your article", body: Draft },
    PATCH: { summary: "Change a part of your article", ok: ArticleDocument },
    DELETE: { summary: "Delete your article" },
  },
  Api,
) {
  #found: Row | undefined;

  override async load() {
    // A write locks the row, so that If-Match holds across processes too.
    this.#found = await this.store.find(this.params.id, { forUpdate: !this.request.isSafe });
    return this.#found?.deleted ? undefined : this.#found;
  }

  override previouslyExisted() {
    return this.#found !== undefined;
  }

  /** Only its author may change an article, or read a private one. */
  override forbiddenByState() {
    return this.state.author !== this.user && (this.state.private || !this.request.isSafe);
  }

  override liveUpdates() {
    return true;
  }

  /** Versions start again in a new database. With the time, no copy of an earlier article can pass for this one. */
  override generateEtag() {
    return `${this.state.version}-${this.state.updated.getTime()}`;
  }

  override lastModified() {
    return this.state.updated;
  }

  override toHtml() {
    return articlePage(this.state);
  }

  override async put(draft: Draft) {
    await this.store.update({ ...this.state, ...draft });
    return this.request.method === "PATCH" ? representation() : undefined;
  }

  override async delete() {
    await this.store.update({ ...this.state, deleted: true });
  }
}
