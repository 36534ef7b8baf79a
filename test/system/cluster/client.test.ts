import { expect, onTestFinished, test } from "vitest";
import { createClient } from "webmachine-ts/client";
import { createApp, Store } from "../../client/app.js";
import { EXPECTED, tour } from "../../client/tour.js";
import { served } from "../../support/sockets.js";
import { startNginx, workplace } from "./servers.js";

const GZIP = "http {\n  gzip on; gzip_types application/json; gzip_min_length 1; gzip_proxied any;";

async function behindNginx(app) {
  const { cwd, remove } = workplace();
  const { url } = await served(app);
  const nginx = await startNginx(cwd, [url, url], (config) => config.replace("http {", GZIP));
  onTestFinished(() => nginx.stop().then(remove));
  return `${nginx.url}/api`;
}

test("every part of the client works behind nginx with gzip on", async () => {
  expect(await tour(await behindNginx(createApp()))).toEqual(EXPECTED);
});

test("nginx makes the tag weak, and racing updates still each count once", async () => {
  const store = new Store();
  store.add({ title: "Tea", likes: 0, tags: [] });
  const api = createClient(await behindNginx(createApp(store)));
  const input = { params: { id: 1 }, attempts: 50 };
  expect((await api.get("/articles/:id", input)).etag).toBe('W/"1"');
  const like = () =>
    api.update("/articles/:id", input, (article) => ({ ...article, likes: article.likes + 1 }));
  const results = await Promise.all(Array.from({ length: 20 }, like));
  expect([results.map(({ status }) => status), store.get(1).likes]).toEqual([Array(20).fill(204), 20]);
});
