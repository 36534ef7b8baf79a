import { created } from "webmachine-ts";
import { Article } from "./article.js";
import { ApiResource, toDocument } from "./base.js";
import { listPage } from "./pages.js";
import { Draft, type Row } from "./store.js";

/** The collection. It pages by id, so that no insert or delete makes a reader skip or repeat an article. */
export class Articles extends ApiResource {
  after = Number(this.request.query.get("after") ?? 0);
  limit = Number(this.request.query.get("limit") ?? 10);
  rows: Row[] = [];
  next: string | null = null;

  override allowedMethods() {
    return ["GET", "POST"];
  }

  override malformedRequest() {
    const within = (value: number, low: number, high: number) =>
      Number.isInteger(value) && value >= low && value <= high;
    if (!within(this.limit, 1, 100)) return "limit must be a whole number from 1 to 100.";
    return !within(this.after, 0, 999_999_999) && "after must be the id of an article.";
  }

  override async resourceExists() {
    const rows = await this.args.store.list(this.after, this.limit + 1);
    this.rows = rows.slice(0, this.limit);
    if (rows.length > this.limit && this.request.method !== "POST") {
      this.next = `${this.urlFor(Articles)}?after=${this.rows.at(-1)?.id}&limit=${this.limit}`;
      this.response.headers.set("link", `<${this.next}>; rel="next"`);
    }
    return true;
  }

  /** A page has no version of its own, so its tag is a hash of what it shows. */
  override generateEtag() {
    return this.bodyEtag();
  }

  override toJson() {
    return { items: this.rows.map(toDocument), next: this.next };
  }

  override toHtml() {
    const links = this.rows.map(({ id, title }) => ({ title, url: this.urlFor(Article, { id }) }));
    return listPage(links, this.next);
  }

  override async fromJson() {
    const row = await this.args.store.insert(await this.request.json(Draft));
    return created(this.urlFor(Article, { id: row.id }), toDocument(row));
  }
}
