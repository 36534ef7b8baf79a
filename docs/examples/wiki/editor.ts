import { type Html, type Outcome, Resource, seeOther } from "webmachine-ts";
import type { Store } from "./store.js";
import { editorView } from "./views.js";

/** The `version` of a page that does not exist yet. */
const NONE = "none";

/** The form for a page, whether or not the page exists yet. The form is sent to the page itself. */
export class Editor extends Resource<{ slug: string }, { store: Store }> {
  override cacheControl(): string {
    return "no-cache";
  }

  /**
   * After Back, a browser may load the form anew and put the old draft into it. So the version that the draft has
   * started from is in the form's own URL, where it comes back with the draft.
   */
  override toHtml(): Html | Outcome {
    const { slug } = this.params;
    const saved = this.args.store.find(slug);
    const [title, version] = [this.request.query.get("title"), this.request.query.get("version") ?? ""];
    if (!/^[\w-]+$/.test(version))
      return seeOther(this.urlFor(Editor, { slug }, { query: { title, version: saved?.version ?? NONE } }));
    return editorView({ slug, saved, base: version === NONE ? null : version, values: saved ?? { title } });
  }
}

/** Leads from a title to the editor of the page that it names. */
export class NewPage extends Resource<unknown, { store: Store }> {
  override toHtml(): Outcome {
    const title = this.request.query.get("title") ?? "";
    return seeOther(this.urlFor(Editor, { slug: this.args.store.slugFor(title) }, { query: { title } }));
  }
}
