import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { cors, csrf, Dispatcher, seeOther } from "webmachine-ts";
import { ROOT } from "../../support/folders.js";
import { served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const { outputFiles } = await build({
  absWorkingDir: ROOT,
  entryPoints: ["src/client/index.ts"],
  ...{ bundle: true, globalName: "client", write: false },
});

/** A server on another origin. It asks for any header, and notes the credentials that arrive. */
async function stranger() {
  const received = [];
  const app = new Dispatcher().use(cors()).route("/file", {
    toJson() {
      const { headers } = this.request;
      received.push([headers.get("authorization"), headers.get("x-api-key")]);
      return "theirs";
    },
  });
  return { url: (await served(app)).url, received };
}

/** Opens a page, and gives a function that calls the API from there with the headers of the client. */
async function frontEnd({ isCrossOrigin }) {
  const other = await stranger();
  const app = new Dispatcher()
    .use(isCrossOrigin ? cors() : csrf())
    .route("/", { toHtml: () => '<meta name="referrer" content="no-referrer"><title>A page</title>' })
    .route("/referrer", {
      toJson() {
        return this.request.headers.get("referer") ?? null;
      },
    })
    .route("/here", { toJson: () => "ours" })
    .route("/orders", { allowedMethods: () => ["POST"], processPost: () => seeOther("/here") })
    .route("/away", {
      resourceExists: () => false,
      previouslyExisted: () => true,
      movedTemporarily: () => `${other.url}/file`,
    });
  const { url } = await served(app);
  const page = await visit(url.replace("127.0.0.1", "site.test"));
  await page.addScriptTag({ content: outputFiles[0].text });

  const call = (method, path, headers, { follows = false } = {}) =>
    page.evaluate(
      ({ base, method, path, headers, follows }) => {
        const following = (request) => fetch(request, { mode: "cors", redirect: "follow" });
        const api = client.createClient(base, {
          headers,
          retries: 0,
          fetch: follows ? following : undefined,
        });
        return api[method](path).then(client.unwrap).catch(String);
      },
      { base: isCrossOrigin ? url : "/", method, path, headers, follows },
    );
  return { call, received: other.received };
}

const BEARER = { authorization: "Bearer t" };
const KEY = { "x-api-key": "k" };

describe.each([
  ["the page's origin", false, "Failed to fetch"],
  ["another origin", true, "GET /away gave a redirect, but it may be on another origin."],
])("with an API on %s", (_, isCrossOrigin, refusal) => {
  test("a redirect to a stranger is followed without Authorization", async () => {
    const { call, received } = await frontEnd({ isCrossOrigin });
    expect(await call("get", "/away", BEARER)).toBe("theirs");
    expect(received).toEqual([[undefined, undefined]]);
  });

  test("a header that the browser would keep never reaches a stranger", async () => {
    const { call, received } = await frontEnd({ isCrossOrigin });
    expect(await call("get", "/here", KEY)).toBe("ours");
    expect(await call("get", "/away", KEY)).toContain(refusal);
    expect(received).toEqual([]);
  });

  test("the `fetch` option can follow the redirect all the same", async () => {
    const { call, received } = await frontEnd({ isCrossOrigin });
    expect(await call("get", "/away", KEY, { follows: true })).toBe("theirs");
    expect(received).toEqual([[undefined, "k"]]);
  });
});

test("a POST with such a header passes csrf() and follows its 303 on the page's origin", async () => {
  const { call } = await frontEnd({ isCrossOrigin: false });
  expect(await call("post", "/orders", KEY)).toBe("ours");
});

// The Fetch standard asks for `Origin: null` under no-referrer. Chromium sends the origin anyway, so the test looks
// at `Referer` to see that the page's policy does not apply.
test("such a request tells its origin, also from a page with the policy no-referrer", async () => {
  const { call } = await frontEnd({ isCrossOrigin: false });
  expect(await call("get", "/referrer", KEY)).toMatch(/^http:\/\/site\.test:\d+\/$/);
});
