import { Dispatcher, securityHeaders } from "webmachine-ts";
import { attachDocs } from "webmachine-ts/openapi";
import { bundled } from "../bundled.js";
import type { Api } from "./api.js";
import { Board, Comments, Issue } from "./issues.js";
import { Member, Org, Orgs } from "./orgs.js";
import { page } from "./page.js";
import { Project, Projects } from "./projects.js";

export const routes = {
  "/orgs": Orgs,
  "/orgs/:org": Org,
  "/orgs/:org/members/:name": Member,
  "/orgs/:org/projects": Projects,
  "/orgs/:org/projects/:project": Project,
  "/orgs/:org/projects/:project/issues": Board,
  "/orgs/:org/projects/:project/issues/:issue": Issue,
  "/orgs/:org/projects/:project/issues/:issue/comments": Comments,
};

export function createApp(args: Api["args"]): Dispatcher {
  const app = new Dispatcher({ timeout: 30_000, live: { concurrency: 8 } })
    .use(securityHeaders())
    .route("/", { toHtml: () => page })
    .route("/board.js", bundled(new URL("board.js", import.meta.url)))
    .routeAll(routes, { args });
  attachDocs(app, {
    info: { title: "Tracker", version: "1", description: "The sample tokens are ann, bob, cat and gus." },
    types: ["application/json"],
    include: ({ pattern }) => pattern !== "/",
  });
  return app;
}
