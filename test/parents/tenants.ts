import { Dispatcher, defineResource, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";

export const Named = z.object({ name: z.string() });

/** An organisation with a project that has an issue. Each level takes more callbacks, and more of a declaration. */
export function tenants({ org = {}, project = {}, issue = {}, declares = {} } = {}, options = {}) {
  const members = new Set(["ann"]);
  const errors = [];
  class Api extends Resource {
    isAuthorized() {
      return this.request.credentials !== undefined || "Bearer";
    }
  }
  class Org extends defineResource(
    { params: z.object({ org: z.string() }), representation: Named, GET: {}, DELETE: {}, ...declares.org },
    Api,
  ) {
    load() {
      const isMember = members.has(this.request.credentials?.token);
      return this.params.org === "acme" && isMember ? { name: "Acme" } : undefined;
    }
    delete() {
      members.clear();
    }
  }
  class Project extends defineResource({
    parent: Org,
    params: z.object({ project: z.int() }),
    ...declares.project,
  }) {
    load() {
      return this.params.project === 1 ? { name: `${this.parent.state.name}'s site` } : undefined;
    }
  }
  class Issue extends defineResource({
    parent: Project,
    params: z.object({ issue: z.int() }),
    ...{ representation: Named, GET: {}, PUT: { body: Named }, POST: {}, DELETE: {}, ...declares.issue },
  }) {
    load() {
      return this.params.issue === 7 ? { name: `Bug in ${this.parent.state.name}` } : undefined;
    }
    put() {}
    post() {}
    delete() {}
  }
  Object.assign(Org.prototype, org);
  Object.assign(Project.prototype, project);
  Object.assign(Issue.prototype, issue);
  const app = new Dispatcher({ ...options, onError: (error) => void errors.push(error) })
    .route("/orgs/:org", Org)
    .route("/orgs/:org/projects/:project/issues/:issue", Issue);
  const send = (user, { url = ISSUE, headers = {}, ...request } = {}) =>
    inspect(app, {
      ...request,
      url,
      headers: { ...(user && { authorization: `Bearer ${user}` }), ...headers },
    });
  return { app, send, errors, members, Org, Project, Issue };
}

export const ISSUE = "/orgs/acme/projects/1/issues/7";
