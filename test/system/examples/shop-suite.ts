import { expect, test } from "vitest";
import { call } from "../../support/sockets.js";

let customers = 0;

/** Signs a new customer up, and gives a function that sends requests with the session's cookie. */
export async function signUp(url) {
  const send = (method, path, value, headers) =>
    call(url, path, {
      method,
      body: JSON.stringify(value),
      headers: { ...(value && { "content-type": "application/json" }), ...headers },
    });
  const account = { name: "A", email: `customer${customers++}@example.com`, password: "a long password" };
  const { status, headers } = await send("POST", "/api/auth/sign-up/email", account, { origin: url });
  expect(status).toBe(200);
  const cookie = headers["set-cookie"].map((line) => line.split(";")[0]).join("; ");
  return (method, path, value, more) => send(method, path, value, { cookie, ...more });
}

/** What must hold for the shop on either database. `urlOf` gives its URL once it has started. */
export function shopSuite(urlOf) {
  const stockOf = async (id) => (await call(urlOf(), `/products?after=${id - 1}&limit=1`)).json[0].stock;

  test("the products are paged by Link, and what the shop pays is not sent", async () => {
    const pages = [];
    for (let path = "/products?limit=2"; path !== undefined; ) {
      const { json, headers } = await call(urlOf(), path);
      expect([headers["x-total-count"], Object.keys(json[0])]).toEqual([
        "5",
        ["id", "name", "cents", "stock"],
      ]);
      pages.push(json.map(({ id }) => id));
      path = /<(.*)>; rel="next"/.exec(headers.link ?? "")?.[1];
    }
    expect(pages).toEqual([[1, 2], [3, 4], [5]]);
  });

  test("a page of products is the same when it is asked for again, and has a new version after an order", async () => {
    const page = async () => {
      const { headers, json } = await call(urlOf(), "/products?limit=2");
      return { json, etag: headers.etag, link: headers.link, total: headers["x-total-count"] };
    };
    const before = await page();
    expect(await page()).toEqual(before);
    await (await signUp(urlOf()))("POST", "/orders", { productId: 2 });
    const after = await page();
    expect(after.etag).not.toBe(before.etag);
    expect(after.json[1].stock).toBe(before.json[1].stock - 1);
  });

  test("a customer places, changes and cancels an order, which nobody else can see", async () => {
    const [mine, other] = [await signUp(urlOf()), await signUp(urlOf())];
    const made = await mine("POST", "/orders", { productId: 4, quantity: 3, cents: 1, userId: "x" });
    const { location } = made.headers;
    expect([made.status, made.json.cents, await stockOf(4)]).toEqual([201, 2400, 37]);
    expect([(await call(urlOf(), location)).status, (await other("GET", "/orders")).json]).toEqual([401, []]);
    for (const method of ["GET", "DELETE"]) expect((await other(method, location)).status).toBe(404);

    const { etag } = (await mine("GET", location)).headers;
    expect(etag).toBe(`"1-${Date.parse(made.json.placedAt)}"`);
    const change = async () =>
      (await mine("PATCH", location, { note: "A gift" }, { "if-match": etag })).status;
    expect([await change(), await change()]).toEqual([204, 412]);
    expect((await mine("GET", "/orders")).json).toEqual([{ ...made.json, note: "A gift" }]);
    expect([(await mine("DELETE", location)).status, await stockOf(4)]).toEqual([204, 40]);
  });

  test("of twenty orders for five teapots, five succeed, and the others are told only the stock", async () => {
    const send = await signUp(urlOf());
    const answers = await Promise.all(
      Array.from({ length: 20 }, () => send("POST", "/orders", { productId: 3 })),
    );
    const refused = answers.filter(({ status }) => status !== 201).map(({ json }) => json);
    const problem = {
      type: "about:blank",
      title: "Conflict",
      status: 409,
      detail: "Too few are in stock.",
      stock: 0,
    };
    expect([refused, await stockOf(3)]).toEqual([Array(15).fill(problem), 0]);
  });

  test("a write from another site is refused, and one from the shop's own pages is taken", async () => {
    const send = await signUp(urlOf());
    const from = async (origin) => (await send("POST", "/orders", { productId: 1 }, { origin })).status;
    expect([await from("https://elsewhere.example"), await from(urlOf())]).toEqual([403, 201]);
    expect(
      (await send("POST", "/api/auth/sign-out", {}, { origin: "https://elsewhere.example" })).status,
    ).toBe(403);
    expect((await send("POST", "/api/auth/sign-out", {}, { origin: urlOf() })).status).toBe(200);
    expect((await send("GET", "/orders")).status).toBe(401);
  });

  test("bad input is a 400 or a 422", async () => {
    const send = await signUp(urlOf());
    for (const order of [{ productId: 99 }, { productId: 2 ** 40 }, { productId: 1, note: "\0" }])
      expect((await send("POST", "/orders", order)).status).toBe(422);
    expect((await send("GET", "/orders?after=99999999999")).status).toBe(400);
  });
}
