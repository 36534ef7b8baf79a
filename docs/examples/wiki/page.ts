import {
  type FieldError,
  type Html,
  halt,
  html,
  type Outcome,
  type Problem,
  Resource,
  seeOther,
} from "webmachine-ts";
import { Edit, type Store, type WikiPage } from "./store.js";
import { conflictNotice, editorView, pageView } from "./views.js";

/** One page, for browsers and for JSON clients. Its forms get the same write lock and 412 as any other client. */
export class Page extends Resource<{ slug: string }, { store: Store }> {
  page: WikiPage | undefined;

  override allowedMethods(): string[] {
    return ["GET", "PUT", "DELETE"];
  }

  override async resourceExists(): Promise<boolean> {
    this.page = this.args.store.find(this.params.slug);
    if (this.request.contentType?.type === "application/x-www-form-urlencoded") await this.leaveIfDone();
    return this.page !== undefined;
  }

  /** A double click sends the form twice. What is done already is a success, and no conflict (RFC 9110 §13.1.1). */
  async leaveIfDone(): Promise<void> {
    const { page, request } = this;
    if (request.method === "DELETE" && page === undefined) halt(303, { headers: { location: "/" } });
    if (request.method !== "PUT" || page === undefined) return;
    const { data } = Edit.safeParse(await request.form());
    if (data?.title === page.title && data.text === page.text)
      halt(303, { headers: { location: request.path } });
  }

  override generateEtag(): string | undefined {
    return this.page?.version;
  }

  override preconditionRequired(): boolean {
    return true;
  }

  override cacheControl(): string {
    return "no-cache";
  }

  override toJson(): unknown {
    return { title: this.page?.title, text: this.page?.text };
  }

  override toHtml(): Html | undefined {
    return this.page && pageView(this.page);
  }

  override async fromJson(): Promise<void> {
    this.args.store.save(this.params.slug, await this.request.json(Edit));
  }

  override async fromForm(): Promise<Outcome> {
    this.args.store.save(this.params.slug, await this.request.form(Edit));
    return seeOther(this.urlFor(Page, this.params));
  }

  override deleteResource(): Outcome | undefined {
    this.args.store.remove(this.params.slug);
    return this.negotiated.type === "text/html" ? seeOther("/") : undefined;
  }

  /** The form comes back with what was typed, and with the current version, so that the next save can succeed. */
  override async toErrorHtml({ status, errors }: Problem): Promise<Html | undefined> {
    const { page } = this;
    if (this.request.method === "DELETE")
      return page && pageView(page, html`<p>Somebody has changed this page, so it has not been deleted.</p>`);
    return editorView({
      slug: this.params.slug,
      saved: page,
      base: page?.version ?? null,
      values: await this.request.form(),
      errors: errors as FieldError[] | undefined,
      notice: status === 422 ? undefined : conflictNotice(page),
    });
  }
}
