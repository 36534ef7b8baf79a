// Twenty clients, through a proxy that loses requests and responses.
import http from "node:http";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "webmachine-ts/client";
import { runs } from "../support/properties.js";
import { call, served } from "../support/sockets.js";
import { createApp, Store } from "./app.js";

const FATES = ["lost request", "lost response", "cut response", "5xx before", "5xx after"];

/** The fates come from the seed. Which request meets which depends on timing, and the test holds for any order. */
async function badProxy(upstream, met) {
  const fates = fc.sample(fc.noBias(fc.integer({ min: 0, max: 19 })), runs(5000));
  let count = 0;
  const server = http.createServer(async (request, response) => {
    const fate = FATES[fates[count++ % fates.length]];
    const { method, url, headers } = request;
    met.add(`${method} ${fate}`);
    const refuse = () =>
      response.writeHead(502 + (count % 3), { "content-type": "text/html" }).end("<h1>Down</h1>");
    const body = Buffer.concat(await request.toArray());
    if (fate === "lost request") return response.destroy();
    if (fate === "5xx before") return refuse();
    const answer = await call(upstream, url, { method, headers, body });
    if (fate === "lost response") return response.destroy();
    if (fate === "5xx after") return refuse();
    response.writeHead(answer.status, answer.headers);
    if (fate !== "cut response" || answer.bytes.length === 0) return response.end(answer.bytes);
    response.write(answer.bytes.subarray(0, -1), () => response.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/api`;
}

test("an update that reports success counts once, none counts twice, and no POST with a key runs twice", async () => {
  const store = new Store();
  for (const title of ["a", "b"]) store.add({ title, likes: 0, tags: [] });
  const met = new Set();
  const url = await badProxy((await served(createApp(store))).url, met);
  const [updated, refused, posted] = [[], [], []];

  await Promise.all(
    Array.from({ length: 20 }, async (_, client) => {
      const api = createClient(url);
      for (let round = 0; round < 8; round++) {
        const name = `${client}.${round}`;
        const params = { id: 1 + (round % 2) };
        const update = await api
          .update("/articles/:id", { params }, (article) => ({ ...article, tags: [...article.tags, name] }))
          .catch(() => undefined);
        if (update?.ok) updated.push(name);
        if (update?.status === 412) refused.push(name);
        const post = await api
          .post("/articles", { body: { title: name }, idempotencyKey: true })
          .catch(() => undefined);
        if (post?.ok) posted.push([post.data.id, name]);
      }
    }),
  );

  const counted = [1, 2].flatMap((id) => store.get(id).tags);
  expect(counted.length).toBe(new Set(counted).size);
  expect(updated.filter((name) => !counted.includes(name))).toEqual([]);
  expect(refused.filter((name) => counted.includes(name))).toEqual([]);
  const titles = [...store.values()].map(({ title }) => title);
  expect(titles.length).toBe(new Set(titles).size);
  expect(posted.map(([id]) => [id, store.get(id).title])).toEqual(posted);

  // The run was a real trial: every fault came up, and some writes happened whose clients never heard of it.
  expect(["PUT", "POST"].flatMap((method) => FATES.filter((fate) => !met.has(`${method} ${fate}`)))).toEqual(
    [],
  );
  expect([updated.length > 80, posted.length > 130, counted.length > updated.length]).toEqual([
    true,
    true,
    true,
  ]);
});
