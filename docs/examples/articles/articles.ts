import { created, defineResource } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Article } from "./article.js";
import { listPage } from "./pages.js";
import { ArticleDocument, Draft, Search } from "./store.js";

/** The collection. It pages by id, so a deletion shifts no page. docs/recipes.md says what an insert can do. */
export class Articles extends defineResource(
  {
    representation: z.object({ items: z.array(ArticleDocument), next: z.string().nullable() }),
    GET: { summary: "List articles", query: Search, anonymous: true },
    POST: { summary: "Write an article", body: Draft, created: ArticleDocument },
  },
  Api,
) {
  override async toJson() {
    const query = this.queryFor("GET");
    const { items, next } = await this.store.list(query, this.user);
    const url = next === undefined ? null : this.urlFor(Articles, {}, { query: { ...query, after: next } });
    if (url !== null && this.request.isSafe) this.response.addLink("next", url);
    return { items, next: url };
  }

  override async toHtml() {
    const { items, next } = await this.toJson();
    const links = items.map(({ id, title }) => ({ title, url: this.urlFor(Article, { id }) }));
    return listPage(links, next);
  }

  /** A page has no version of its own, so its tag is a hash of what it shows. */
  override generateEtag() {
    return this.bodyEtag();
  }

  /** The list changes with each article, too. */
  override liveUpdates() {
    return { after: [Article] };
  }

  override idempotencyScope() {
    return this.user;
  }

  override async post(draft: Draft) {
    const row = await this.store.insert(draft, this.user);
    return created(this.urlFor(Article, { id: row.id }), row);
  }
}
