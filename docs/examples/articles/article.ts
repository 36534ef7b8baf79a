import { defineResource, HttpError, representation } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { articlePage } from "./pages.js";
import { ArticleDocument, Draft, Id, type Row } from "./store.js";

const OVERTAKEN = "Another write came first. Get the article and try again.";
const errors = { 409: OVERTAKEN, 412: OVERTAKEN };

export class Article extends defineResource(
  {
    params: z.object({ id: Id }),
    representation: ArticleDocument,
    GET: { summary: "Read an article", anonymous: true },
    PUT: { summary: "Replace your article", body: Draft, errors },
    PATCH: { summary: "Change a part of your article", ok: ArticleDocument, errors },
    DELETE: { summary: "Delete your article", errors },
  },
  Api,
) {
  #found: Row | undefined;
  #saved: Row | undefined;

  override async load() {
    // After a write, the row that it returned is the answer. Another process may have changed it since.
    this.#found = this.#saved ?? (await this.args.store.find(this.params.id));
    return this.#found?.deleted ? undefined : this.#found;
  }

  override previouslyExisted() {
    return this.#found !== undefined;
  }

  /** Only its author may change an article, or read a private one. */
  override forbiddenByState() {
    return this.state.author !== this.user && (this.state.private || !this.request.isSafe);
  }

  override generateEtag() {
    return String(this.state.version);
  }

  override lastModified() {
    return this.state.updated;
  }

  override toHtml() {
    return articlePage(this.state);
  }

  override async put(draft: Draft) {
    await this.#save(draft);
    return this.request.method === "PATCH" ? representation() : undefined;
  }

  override async delete() {
    await this.#save({ deleted: true });
  }

  /** Within a process, writes take turns. Across processes, the store's compare-and-set is the judge. */
  async #save(changes: Partial<Row>) {
    this.#saved = await this.args.store.update(this.state, changes);
    const isConditional = ["if-match", "if-unmodified-since"].some((name) => this.request.headers.has(name));
    if (this.#saved === undefined) throw new HttpError(isConditional ? 412 : 409, OVERTAKEN);
  }
}
