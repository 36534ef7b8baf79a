import { brotliDecompressSync, gunzipSync } from "node:zlib";
import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { createClient } from "webmachine-ts/client";
import { eventually } from "../../support/async.js";
import { call } from "../../support/sockets.js";
import { createPostgres, startApp, startNginx, workplace } from "./servers.js";

const { cwd, remove } = workplace();
const apps = [];
let postgres: Awaited<ReturnType<typeof createPostgres>>;
let nginx: Awaited<ReturnType<typeof startNginx>>;

beforeAll(async () => {
  postgres = await createPostgres(cwd);
  await postgres.start();
  apps.push(await startApp(postgres.url), await startApp(postgres.url));
  nginx = await startNginx(
    cwd,
    apps.map(({ url }) => url),
  );
});

afterAll(async () => {
  for (const server of [nginx, ...apps, postgres]) await server?.stop();
  remove();
});

const write = (method, path, value, headers) =>
  call(nginx.url, path, {
    method,
    body: JSON.stringify(value),
    headers: { authorization: "Bearer token", "content-type": "application/json", ...headers },
  });
const create = async (title) => (await write("POST", "/articles", { title })).headers.location;
/** Past the cache. */
const read = (path) => call(apps[1].url, path);
const many = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

test("of 100 PUTs with one If-Match, spread over both processes, one wins", async () => {
  const path = await create("Contested");
  const { etag } = (await read(path)).headers;
  const answers = await many(100, (index) => write("PUT", path, { title: `${index}` }, { "if-match": etag }));
  const statuses = answers.map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([204, ...Array(99).fill(412)]);
  expect((await read(path)).json.title).toBe(`${statuses.indexOf(204)}`);
  const upstreams = nginx
    .log()
    .filter((line) => line.startsWith(`PUT ${path} `))
    .map((line) => line.split(" ").at(-1));
  expect(new Set(upstreams).size).toBe(2);
});

test("of 200 POSTs with one Idempotency-Key, spread over both processes, one writes", async () => {
  const post = () =>
    write("POST", "/articles", { title: "Once", tags: ["raced"] }, { "idempotency-key": "race" });
  const answers = [...(await many(200, post)), await post()].filter(({ status }) => status !== 409);
  const { items } = (await read("/articles?tag=raced")).json;
  expect([items.length, answers.length > 1]).toEqual([1, true]);
  for (const answer of answers) expect(answer).toMatchObject({ status: 201, json: items[0] });
  const posts = nginx.log().filter((line) => line.startsWith("POST /articles "));
  expect(new Set(posts.slice(-200).map((line) => line.split(" ").at(-1))).size).toBe(2);
});

async function sql(text) {
  const client = new pg.Client(postgres.url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

/** Gives the titles that a watcher has seen so far. */
function watchTitles(url, path) {
  const [titles, controller] = [[], new AbortController()];
  onTestFinished(() => controller.abort());
  (async () => {
    for await (const { title } of createClient(url).watch(path, { signal: controller.signal }))
      titles.push(title);
  })();
  return titles;
}

test("a write to one process reaches watchers on the other, and through nginx", async () => {
  const path = await create("One");
  const watchers = [apps[1], nginx, nginx].map(({ url }) => watchTitles(url, path));
  await eventually(() => expect(watchers).toEqual(Array(3).fill(["One"])));
  const headers = { authorization: "Bearer token", "content-type": "application/json" };
  await call(apps[0].url, path, { method: "PUT", headers, body: '{"title":"Two"}' });
  await eventually(() => expect(watchers).toEqual(Array(3).fill(["One", "Two"])));
});

test("a listener whose connection has dropped connects again, and no watcher stays stale", async () => {
  const path = await create("Before");
  const titles = watchTitles(apps[1].url, path);
  await eventually(() => expect(titles).toEqual(["Before"]));
  // Nobody is told of this change, as nobody is of a write while the listener is away.
  await sql(
    `UPDATE articles SET title = 'Missed', version = version + 1 WHERE id = ${path.split("/").at(-1)}`,
  );
  const dropped = await sql(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'changes'",
  );
  await eventually(() => expect([dropped.length, titles]).toEqual([2, ["Before", "Missed"]]));
  const headers = { authorization: "Bearer token", "content-type": "application/json" };
  await call(apps[0].url, path, { method: "PUT", headers, body: '{"title":"After"}' });
  await eventually(() => expect(titles).toEqual(["Before", "Missed", "After"]));
});

const rowsTitled = (title) => sql(`SELECT id FROM articles WHERE title = '${title}'`);
const postTo = ({ url }, title, key) =>
  call(url, "/articles", {
    method: "POST",
    body: JSON.stringify({ title }),
    headers: { authorization: "Bearer token", "content-type": "application/json", "idempotency-key": key },
  });

test("a throw after the INSERT rolls it back", async () => {
  // The next id is more than the response's schema allows, which shows only once the row has been inserted.
  const [{ next }] = await sql("SELECT max(id) + 1 AS next FROM articles");
  await sql("ALTER TABLE articles ALTER id RESTART WITH 1000000000");
  const { status, headers } = await postTo(apps[0], "Rolled back", "thrown");
  const [{ taken }] = await sql("SELECT is_called AS taken FROM articles_id_seq");
  await sql(`ALTER TABLE articles ALTER id RESTART WITH ${next}`);
  expect([status, headers.location, taken, await rowsTitled("Rolled back")]).toEqual([
    500,
    undefined,
    true,
    [],
  ]);
});

test("a commit that fails is a 500, and no retry on either process turns that into a success", async () => {
  await sql(`CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'no commit'; END $$;
    CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON articles INITIALLY DEFERRED
      FOR EACH ROW EXECUTE FUNCTION refuse()`);
  const first = await postTo(apps[0], "Never committed", "doomed");
  await sql("DROP FUNCTION refuse CASCADE");
  const retries = await many(2, (index) => postTo(apps[index], "Never committed", "doomed"));
  expect([first, ...retries].map(({ status, headers }) => [status, headers.location])).toEqual(
    Array(3).fill([500, undefined]),
  );
  expect(await rowsTitled("Never committed")).toEqual([]);
});

test("the key store shares the pool of ten with sixty clients' transactions, and all get through", async () => {
  const answers = await many(60, (index) => postTo(apps[0], "Pooled", `pooled-${index}`));
  expect([new Set(answers.map(({ status }) => status)), (await rowsTitled("Pooled")).length]).toEqual([
    new Set([201]),
    60,
  ]);
});

test("no update is lost when 10 clients each add 1 to a number 20 times", async () => {
  const path = await create("0");
  await many(10, async () => {
    for (let done = 0; done < 20; ) {
      const { json, headers } = await read(path);
      const { status } = await write(
        "PUT",
        path,
        { title: `${Number(json.title) + 1}` },
        { "if-match": headers.etag },
      );
      expect([204, 412]).toContain(status);
      if (status === 204) done++;
    }
  });
  expect((await read(path)).json.title).toBe("200");
});

test("each update of a lone writer takes one attempt, though nginx has the article in its cache", async () => {
  const path = await create("0");
  const api = createClient(nginx.url, { headers: { authorization: "Bearer token" } });
  for (let count = 0; count < 5; count++) {
    await api.get(path);
    const next = ({ title }) => ({ title: `${Number(title) + 1}` });
    expect((await api.update(path, { attempts: 1 }, next)).status).toBe(204);
  }
  expect((await read(path)).json.title).toBe("5");
});

test("nginx revalidates with 304, and then learns of a change", async () => {
  const path = await create("Before");
  const cacheStatus = async () => (await call(nginx.url, path)).headers["x-cache"];
  expect(await cacheStatus()).toBe("MISS");
  await eventually(async () => expect(await cacheStatus()).toBe("REVALIDATED"));
  await eventually(() =>
    expect(nginx.log().join("\n")).toContain(`${path} HTTP/1.1 200 cache=REVALIDATED upstream=304`),
  );
  await write("PUT", path, { title: "After" });
  await eventually(async () => expect((await call(nginx.url, path)).json.title).toBe("After"));
});

test("nginx never serves the wrong variant, whether it hits, misses or revalidates", async () => {
  const path = await create("Variants");
  const decoders = { identity: (bytes) => bytes, gzip: gunzipSync, br: brotliDecompressSync };
  const variants = Object.keys(decoders).flatMap((coding) => [
    { coding, type: "application/json", start: "{" },
    { coding, type: "text/html", start: "<" },
  ]);
  const seen = new Set();
  const tags = new Set();
  const deadline = Date.now() + 60_000;
  const hasSeenAll = () =>
    variants.every((_, index) => seen.has(`${index} HIT`) && seen.has(`${index} REVALIDATED`));
  while (!hasSeenAll() && Date.now() < deadline) {
    for (const [index, { coding, type, start }] of variants.entries()) {
      const { headers, bytes } = await call(nginx.url, path, {
        headers: { accept: type, "accept-encoding": coding },
      });
      expect([headers["content-type"].split(";")[0], headers["content-encoding"] ?? "identity"]).toEqual([
        type,
        coding,
      ]);
      expect(String(decoders[coding](bytes))[0]).toBe(start);
      seen.add(`${index} ${headers["x-cache"]}`);
      tags.add(headers.etag);
    }
  }
  expect([hasSeenAll(), tags.size]).toEqual([true, variants.length]);
});

test("with one process killed in mid-load, every acknowledged write is there, and no retry writes twice", async () => {
  const acknowledged = new Map();
  let killed: Promise<unknown> | undefined;
  const failed = [];
  const post = (title) => write("POST", "/articles", { title, tags: [title] }, { "idempotency-key": title });
  await many(16, async (client) => {
    for (let count = 0; count < 40; count++) {
      const title = `${client}-${count}`;
      const { status, headers } = await post(title);
      expect([201, 502]).toContain(status);
      if (status === 502) failed.push(title);
      if (status === 201) acknowledged.set(headers.location, title);
      if (acknowledged.size >= 200) killed ??= apps[0].stop("SIGKILL");
    }
  });
  await killed;
  // Of 640, only those fail that were on their way to the process as it died.
  expect(acknowledged.size).toBeGreaterThan(600);
  for (const [path, title] of acknowledged) expect((await read(path)).json.title).toBe(title);
  // A retry runs only if the dead process had not taken its key.
  for (const title of failed) {
    expect([201, 409]).toContain((await post(title)).status);
    expect((await read(`/articles?tag=${title}`)).json.items.length).toBeLessThan(2);
  }
  apps[0] = await startApp(postgres.url, new URL(apps[0].url).port);
});

test("with the database down the answer is 503, and the service recovers by itself", async () => {
  const path = await create("Survivor");
  const { etag } = (await read(path)).headers;
  await postgres.stop();
  const answers = [
    await call(nginx.url, path),
    await write("PUT", path, { title: "Lost" }),
    ...(await many(2, (index) => call(apps[index].url, path))),
  ];
  for (const answer of answers)
    expect(answer).toMatchObject({ status: 503, headers: { "retry-after": "2" } });

  await postgres.start();
  for (const { url } of [...apps, nginx])
    await eventually(async () => expect((await call(url, path)).json.title).toBe("Survivor"));
  expect((await write("PUT", path, { title: "Back" }, { "if-match": etag })).status).toBe(204);
});

test("a write that got 503 while it waited for a row lock does not commit later", async () => {
  const path = await create("Locked");
  const holder = new pg.Client(postgres.url);
  await holder.connect();
  await holder.query("BEGIN; SELECT 1 FROM articles FOR UPDATE");
  const { status } = await write("PUT", path, { title: "Too late" });
  await holder.query("COMMIT");
  // This waits behind any statement that is still queued for the lock.
  await holder.query("BEGIN; LOCK TABLE articles; COMMIT");
  await holder.end();
  expect([status, (await read(path)).json.title]).toEqual([503, "Locked"]);
});
