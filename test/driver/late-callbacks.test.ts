import { expect, test } from "vitest";
import { Dispatcher, Resource } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
import { served } from "../support/sockets.js";

/** Sends a request that nobody traces, as a server does. */
const send = (app) => toFetchHandler(app)(new Request("http://localhost/a/1"));

test.each([
  ["isAuthorized", false, 401],
  ["forbidden", true, 403],
  ["rateLimited", true, 429],
  ["forbiddenByState", true, 403],
])(
  "%s counts when it is attached late, though earlier requests have had its default",
  async (name, answer, status) => {
    let attachTo = (_instance) => ({});
    class Late extends Resource {
      serviceAvailable() {
        attachTo(this)[name] = () => answer;
        return true;
      }
      toJson() {
        return "secret";
      }
    }
    const app = new Dispatcher().route("/a/:id", Late);
    const statuses = [];
    for (attachTo of [() => ({}), (instance) => instance, () => ({}), () => Late.prototype])
      statuses.push((await send(app)).status);
    expect(statuses).toEqual([200, status, 200, status]);
  },
);

test("a condition that a callback has added to the host's request counts, though it was absent before", async () => {
  const app = new Dispatcher().route("/", {
    allowedMethods: () => ["POST"],
    resourceExists() {
      this.request.raw.headers["if-match"] = '"old"';
      return true;
    },
    generateEtag: () => "new",
    processPost() {},
  });
  const { url } = await served(app);
  expect((await fetch(url, { method: "POST" })).status).toBe(412);
});

test("a list that a resource changes between requests is read anew", async () => {
  const methods = [];
  const app = new Dispatcher().route("/a/:id", { allowedMethods: () => methods, toJson: () => 1 });
  const statuses = [(await send(app)).status];
  methods.push("GET");
  statuses.push((await send(app)).status);
  methods[0] = "OPTIONS";
  statuses.push((await send(app)).status);
  expect(statuses).toEqual([405, 200, 405]);
});
