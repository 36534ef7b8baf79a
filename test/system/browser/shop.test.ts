import http from "node:http";
import https from "node:https";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createApp } from "../../../docs/examples/shop/app.js";
import { connect } from "../../../docs/examples/shop/database.js";
import { migrate } from "../../../docs/examples/shop/migrate.js";
import { certificate, listen, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const { db, close } = await connect();
await migrate(db);
afterAll(close);

const SETTINGS = { secret: "3f9c1b7e5a2d48f6b0c4e8a1d7f35b92", proxies: 0, requestsPerMinute: 1000 };
const PHONE = { viewport: { width: 360, height: 640 }, ignoreHTTPSErrors: true };

async function enter(page, button, email, click = "click") {
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill("a long password");
  await page.getByRole("button", { name: button })[click]();
}
const signedInAs = (page, email) => page.getByText(`You are signed in as ${email}.`).waitFor();

/** Sends a request as a script on the page would, and gives the status. */
const send = (page, path, order) =>
  page.evaluate(
    async ([path, body]) =>
      (await fetch(path, body && { method: "POST", headers: { "content-type": "application/json" }, body }))
        .status,
    [path, JSON.stringify(order)],
  );

test("after one customer signs out, the next sees nothing of theirs", async () => {
  const page = await visit((await served(createApp(db, SETTINGS))).url, PHONE);
  await enter(page, "Sign up", "ann@example.com", "dblclick");
  await signedInAs(page, "ann@example.com");
  expect(await page.innerText("output")).toBe("");
  expect([await send(page, "/orders", { productId: 1 }), await send(page, "/orders/1")]).toEqual([201, 200]);
  await page.reload();
  await signedInAs(page, "ann@example.com");

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Email").waitFor();
  expect(await send(page, "/orders/1")).toBe(401);
  await enter(page, "Sign up", "bob@example.com");
  await signedInAs(page, "bob@example.com");
  expect(await send(page, "/orders/1")).toBe(404);

  await page.getByRole("link", { name: "the products" }).click();
  await page.getByText("Strainer").waitFor();
});

test("a sign-in that fails because the server is down says so", async () => {
  const { url, close } = await served(createApp(db, SETTINGS));
  const page = await visit(url, PHONE);
  await close({ deadline: 50 });
  await enter(page, "Sign in", "ann@example.com");
  await expect.poll(() => page.innerText("output")).toContain("does not answer");
});

test("behind an HTTPS proxy, the session's cookie is secure, and the shop's own pages may write", async () => {
  let upstream = "";
  const proxy = https.createServer(await certificate(), (request, response) => {
    const forwarded = {
      "x-forwarded-for": "192.0.2.1",
      "x-forwarded-proto": "https",
      "x-forwarded-host": request.headers.host,
    };
    const options = {
      method: request.method,
      headers: { ...request.headers, ...forwarded, host: "upstream" },
    };
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(http.request(upstream + request.url, options, relay).on("error", () => response.destroy()));
  });
  const { url, stop } = await listen(proxy, "https");
  onTestFinished(stop);
  const publicUrl = url.replace("127.0.0.1", "shop.test");
  upstream = (await served(createApp(db, { ...SETTINGS, url: publicUrl, proxies: 1 }))).url;

  const page = await visit(publicUrl, PHONE);
  await enter(page, "Sign up", "eve@example.com");
  await signedInAs(page, "eve@example.com");
  expect(await page.context().cookies()).toMatchObject([
    { name: "__Secure-better-auth.session_token", secure: true },
  ]);
  expect(await send(page, "/orders", { productId: 1 })).toBe(201);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Email").waitFor();
  expect(await send(page, "/orders")).toBe(401);
});
