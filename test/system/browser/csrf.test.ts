import { expect, test } from "vitest";
import { csrf, Dispatcher, html, ok, securityHeaders } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { attachDocs } from "webmachine-ts/openapi";
import { served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const formTo = (action) =>
  html`<form method="post" action="${action}"><button name="a" value="1">Send</button></form>`;

async function bank(options) {
  const posts = [];
  const app = new Dispatcher()
    .use(securityHeaders())
    .use(csrf(options))
    .route("/", {
      allowedMethods: () => ["GET", "POST"],
      toHtml: () => formTo("/"),
      fromForm() {
        posts.push(this.request.headers.get("sec-fetch-site"));
        return ok(html`<h1>Sent</h1>`);
      },
    });
  return { app, posts, url: (await served(app)).url };
}

async function submit(url) {
  const page = await visit(url);
  await page.click("button");
  return page.innerText("h1");
}

const siteWithFormTo = async (target) =>
  (await served(new Dispatcher().use(securityHeaders()).route("/", { toHtml: () => formTo(target()) }))).url;

// Chromium sends Sec-Fetch-Site to loopback, but not over plain HTTP to another name, for which the rule of Origin decides.
test.each([
  ["127.0.0.1", "localhost", "same-origin"],
  ["127.0.0.1", "127.0.0.1", "same-origin"],
  ["bank.test", "other.test", undefined],
])(
  "at %s the site's own form is taken, and one from another port of %s is refused",
  async (own, other, site) => {
    const { url, posts } = await bank();
    const target = url.replace("127.0.0.1", own);
    const stranger = (await siteWithFormTo(() => target)).replace("127.0.0.1", other);
    expect([await submit(target), await submit(stranger), posts]).toEqual(["Sent", "403 Forbidden", [site]]);
  },
);

test("a form from a trusted origin is taken", async () => {
  const friend = (await siteWithFormTo(() => url)).replace("127.0.0.1", "localhost");
  const { url, posts } = await bank({ trustedOrigins: [friend] });
  expect([await submit(friend), posts]).toEqual(["Sent", ["cross-site"]]);
});

test("the docs page and the debugger work behind securityHeaders", async () => {
  const { app, url } = await bank();
  attachDocs(app, { info: { title: "Bank", version: "1" } });
  attachDebugger(app);
  expect(await (await visit(`${url}/docs`)).innerText(".opblock-post")).toContain("POST");
  await submit(url);
  const page = await visit(`${url}/wmtrace`);
  await expect.poll(() => page.innerText("body")).toContain("POST");
});
