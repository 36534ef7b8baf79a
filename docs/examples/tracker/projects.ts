import { and, eq } from "drizzle-orm";
import { created, defineResource } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Org } from "./orgs.js";
import { Id, ProjectDraft, ShownProject } from "./schemas.js";
import { projects } from "./tables.js";

export class Projects extends defineResource(
  {
    parent: Org,
    representation: z.array(ShownProject),
    GET: {},
    POST: { body: ProjectDraft, created: true },
  },
  Api,
) {
  override toJson() {
    return this.db
      .select()
      .from(projects)
      .where(eq(projects.org, this.parent.state.slug))
      .orderBy(projects.id);
  }

  override async post({ name }: z.infer<typeof ProjectDraft>) {
    const [project] = await this.db
      .insert(projects)
      .values({ org: this.parent.state.slug, name })
      .returning();
    return created(this.urlFor(Project, { ...this.params, project: project?.id }));
  }
}

export class Project extends defineResource(
  { parent: Org, params: z.object({ project: Id }), representation: ShownProject, GET: {} },
  Api,
) {
  /** It looks only inside its parent, or the id of another tenant's project would be found. */
  override async load() {
    const isThis = and(eq(projects.org, this.parent.state.slug), eq(projects.id, this.params.project));
    return (await this.db.select().from(projects).where(isThis))[0];
  }
}
