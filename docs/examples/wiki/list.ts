import { type Html, type Outcome, Resource, seeOther } from "webmachine-ts";
import { Page } from "./page.js";
import type { Store } from "./store.js";
import { listView } from "./views.js";

/** All pages, or those that have the words in `?q=`. */
export class List extends Resource<unknown, { store: Store }> {
  readonly words = this.request.query.get("q")?.trim() ?? "";

  override toJson(): unknown {
    return this.args.store
      .search(this.words)
      .map(({ slug, title }) => ({ title, url: this.urlFor(Page, { slug }, { format: "json" }) }));
  }

  override toHtml(): Html | Outcome {
    const pages = this.args.store.search(this.words);
    const [first] = pages;
    if (this.words !== "" && first !== undefined && pages.length === 1)
      return seeOther(this.urlFor(Page, { slug: first.slug }));
    return listView(pages, this.words);
  }
}
