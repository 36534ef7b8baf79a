// A shared cache must not hand one user's response to another.
import { expect, test } from "vitest";
import { declared } from "./fixture.js";

async function headersFor(findUser, headers, cacheControl) {
  const members = {
    async isAuthorized() {
      this.user = findUser(this.request);
      return this.user !== undefined;
    },
    cacheControl() {
      return cacheControl?.(this.user);
    },
    toJson() {
      return { cart: this.user ? ["tea"] : [], agent: this.request.headers.has("x-unrelated") };
    },
  };
  const answer = await declared({ GET: { anonymous: true } }, { members }).send({ headers });
  return [answer.headers.get("vary"), answer.headers.get("cache-control")];
}

const byToken = (request) => request.headers.get("x-token");

test.each([
  ["a header", byToken, { "x-token": "t" }, "Authorization, X-Token"],
  ["a cookie", (request) => request.cookies.session, { cookie: "session=s" }, "Authorization, Cookie"],
  ["credentials", (request) => request.credentials, { authorization: "Bearer t" }, "Authorization"],
])("Vary names %s that isAuthorized has read", async (_, findUser, headers, vary) => {
  expect(await headersFor(findUser, headers)).toEqual([vary, null]);
});

test("a stranger's response stays public, and varies by the same header", async () => {
  const cacheControl = (user) => (user ? "private" : "public, max-age=60");
  expect(await headersFor(byToken, {}, cacheControl)).toEqual([
    "Authorization, X-Token",
    "public, max-age=60",
  ]);
});

test.each([
  ["iterating the headers", (request) => new Map(request.headers).get("x-token")],
  ["something other than a header", () => "the user of a session"],
])("a user who is found by %s gets a private response", async (_, findUser) => {
  expect(await headersFor(findUser, { "x-token": "t" }, () => "max-age=60")).toEqual([
    "Authorization",
    "max-age=60, private",
  ]);
});
