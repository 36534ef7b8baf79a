import { and, eq } from "drizzle-orm";
import { defineResource, HttpError } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Membership, ShownOrg, Slug } from "./schemas.js";
import { members, orgs, users } from "./tables.js";

const orgsOf = ({ db, login }: Api, slug?: string) =>
  db
    .select({ slug: orgs.slug, name: orgs.name, role: members.role })
    .from(members)
    .innerJoin(orgs, eq(orgs.slug, members.org))
    .where(and(eq(members.userName, login), slug ? eq(orgs.slug, slug) : undefined));

export class Orgs extends defineResource({ representation: z.array(ShownOrg), GET: {} }, Api) {
  override load() {
    return orgsOf(this);
  }
}

/** This is the one place that keeps tenants apart. To a stranger, an organisation and all below it do not exist. */
export class Org extends defineResource(
  { params: z.object({ org: Slug }), representation: ShownOrg, GET: {} },
  Api,
) {
  override async load() {
    const [org] = await orgsOf(this, this.params.org);
    this.locals.role = org?.role;
    return org;
  }
}

export class Member extends defineResource(
  {
    parent: Org,
    params: z.object({ name: Slug }),
    representation: Membership,
    GET: {},
    PUT: { body: Membership, creates: true, errors: { 404: "There is no such user." } },
    DELETE: {},
  },
  Api,
) {
  get #isThis() {
    return and(eq(members.org, this.parent.state.slug), eq(members.userName, this.params.name));
  }

  /** Owners change the others, and never themselves. */
  override forbidden() {
    return !this.request.isSafe && (this.parent.state.role !== "owner" || this.params.name === this.login);
  }

  override async load() {
    return (await this.db.select().from(members).where(this.#isThis))[0];
  }

  override async put({ role }: z.infer<typeof Membership>) {
    const userName = this.params.name;
    if ((await this.db.$count(users, eq(users.name, userName))) === 0)
      throw new HttpError(404, "There is no such user.");
    await this.db
      .insert(members)
      .values({ org: this.parent.state.slug, userName, role })
      .onConflictDoUpdate({ target: [members.userName, members.org], set: { role } });
  }

  override async delete() {
    await this.db.delete(members).where(this.#isThis);
  }
}
