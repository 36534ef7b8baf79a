import { and, desc, eq, getTableColumns } from "drizzle-orm";
import { created, defineResource, HttpError, ok } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Member } from "./orgs.js";
import { Project } from "./projects.js";
import { Closing, CommentDraft, Id, IssueDraft, ShownComment, ShownIssue } from "./schemas.js";
import { comments, issues, outbox } from "./tables.js";

/** The newest issues of a project. */
export class Board extends defineResource(
  {
    parent: Project,
    representation: z.array(ShownIssue.extend({ comments: z.int() })),
    GET: {},
    POST: { body: IssueDraft, created: true },
  },
  Api,
) {
  override toJson() {
    return this.db
      .select({
        ...getTableColumns(issues),
        comments: this.db.$count(comments, eq(comments.issueId, issues.id)),
      })
      .from(issues)
      .where(eq(issues.projectId, this.parent.state.id))
      .orderBy(desc(issues.id))
      .limit(200);
  }

  /** A write to a member may have taken this watcher's access. No write of another tenant counts. */
  override liveUpdates() {
    return { after: [Issue, Comments, Member], within: this.params };
  }

  override async post({ title }: z.infer<typeof IssueDraft>) {
    const [issue] = await this.db
      .insert(issues)
      .values({ projectId: this.parent.state.id, title })
      .returning();
    return created(this.urlFor(Issue, { ...this.params, issue: issue?.id }));
  }
}

export class Issue extends defineResource(
  {
    parent: Project,
    params: z.object({ issue: Id }),
    representation: ShownIssue,
    GET: {},
    PUT: { body: IssueDraft },
    PATCH: {},
    DELETE: {},
    actions: {
      close: { body: Closing, ok: ShownIssue, errors: { 409: "It is closed already." } },
      reopen: {},
    },
  },
  Api,
) {
  /** A write locks the row, so that If-Match holds across processes too. */
  override async load() {
    const isThis = and(eq(issues.projectId, this.parent.state.id), eq(issues.id, this.params.issue));
    const found = this.db.select().from(issues).where(isThis);
    return (await (this.request.isSafe ? found : found.for("update")))[0];
  }

  override generateEtag() {
    return `${this.state.version}`;
  }

  override async put(draft: z.infer<typeof IssueDraft>) {
    await this.#change(draft);
  }

  override async delete() {
    await this.db.delete(issues).where(eq(issues.id, this.state.id));
  }

  async close({ reason }: z.infer<typeof Closing>) {
    if (this.state.closedAs !== null) throw new HttpError(409, "It is closed already.");
    await this.db
      .insert(outbox)
      .values({ event: { type: "issue.closed", ...this.params, reason, by: this.login } });
    return ok(await this.#change({ closedAs: reason }));
  }

  async reopen() {
    await this.#change({ closedAs: null });
  }

  override async writeCommitted() {
    if (this.action === "close") await this.args.outbox.deliver();
  }

  async #change(changes: Partial<typeof issues.$inferInsert>) {
    const changed = { ...changes, version: this.state.version + 1 };
    await this.db.update(issues).set(changed).where(eq(issues.id, this.state.id));
    return { ...this.state, ...changed };
  }
}

export class Comments extends defineResource(
  { parent: Issue, representation: z.array(ShownComment), GET: {}, POST: { body: CommentDraft } },
  Api,
) {
  override toJson() {
    return this.db
      .select()
      .from(comments)
      .where(eq(comments.issueId, this.parent.state.id))
      .orderBy(comments.id);
  }

  override async post({ text }: z.infer<typeof CommentDraft>) {
    await this.db.insert(comments).values({ issueId: this.parent.state.id, author: this.login, text });
  }
}
