import { type Html, type Outcome, Resource, seeOther } from "webmachine-ts";
import { type Store, slugOf } from "./store.js";
import { editorView } from "./views.js";

/** The form for a page, whether or not the page exists yet. The form is sent to the page itself. */
export class Editor extends Resource<{ slug: string }, { store: Store }> {
  override cacheControl(): string {
    return "no-cache";
  }

  override toHtml(): Html {
    const { slug } = this.params;
    const saved = this.args.store.find(slug);
    return editorView({ slug, saved, values: saved ?? { title: this.request.query.get("title") } });
  }
}

/** Leads from a title to the editor of the page that it names. */
export class NewPage extends Resource {
  override toHtml(): Outcome {
    const title = this.request.query.get("title") ?? "";
    return seeOther(this.urlFor(Editor, { slug: slugOf(title) }, { query: { title } }));
  }
}
