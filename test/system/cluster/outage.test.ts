// Keyed writes to both examples while PostgreSQL restarts, and while its connections are cut at BEGIN.
import net from "node:net";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../../docs/examples/articles/database.js";
import { eventually, sleep } from "../../support/async.js";
import { startScript } from "../../support/processes.js";
import { call, listen } from "../../support/sockets.js";
import { signUp } from "../examples/shop-suite.js";
import { createPostgres, startApp, workplace } from "./servers.js";

const { cwd, remove } = workplace();
let postgres: Awaited<ReturnType<typeof createPostgres>>;
let relay: Awaited<ReturnType<typeof listen>>;
/** How many of the next BEGINs lose their connection. */
let cuts = 0;

beforeAll(async () => {
  postgres = await createPostgres(cwd);
  await postgres.start();
  const server = net.createServer((client) => {
    const upstream = net.connect(Number(new URL(postgres.url).port), "127.0.0.1");
    const end = () => [client, upstream].map((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.on("error", end).on("close", end);
    upstream.pipe(client);
    client.on("data", (chunk) => {
      if (cuts === 0 || !/begin isolation/i.test(`${chunk}`)) return upstream.write(chunk);
      cuts--;
      end();
    });
  });
  relay = await listen(server, "postgres");
});

afterAll(async () => {
  relay?.stop();
  await postgres?.stop();
  remove();
});

const relayed = () => `${relay.url.replace("//", "//test@")}/postgres`;

async function column(text) {
  const client = new pg.Client(postgres.url);
  await client.connect();
  try {
    return (await client.query({ text, rowMode: "array" })).rows.flat();
  } finally {
    await client.end();
  }
}

const EXAMPLES = {
  async articles() {
    const { url, stop } = await startApp(relayed());
    onTestFinished(() => stop());
    const headers = { authorization: "Bearer token", "content-type": "application/json" };
    return {
      post: (key) =>
        call(url, "/articles", {
          method: "POST",
          headers: { ...headers, "idempotency-key": key },
          body: JSON.stringify({ title: key }),
        }),
      stored: () => column("SELECT title FROM articles"),
      running: () => column("SELECT key FROM idempotency_keys WHERE expires IS NULL"),
    };
  },
  async shop() {
    const env = {
      DATABASE_URL: relayed(),
      RATE_LIMIT: "1000000",
      HOST: "",
      NODE_ENV: "development",
      TEST: "",
    };
    const { url, stop } = await startScript("docs/examples/shop/server.ts", { env });
    onTestFinished(() => stop());
    await column("UPDATE products SET stock = 100000");
    const send = await signUp(url);
    return {
      post: (key) => send("POST", "/orders", { productId: 1, note: key }, { "idempotency-key": key }),
      stored: () => column("SELECT note FROM orders"),
      // Its keys are in its memory, so only a retry that never gets past 409 shows one that is still running.
      running: async () => [],
    };
  },
};

const OUTAGES = {
  async "PostgreSQL restarts"() {
    await postgres.stop();
    await sleep(500);
    await postgres.start();
  },
  async "three pools' worth of connections are cut at BEGIN"() {
    cuts = 30;
    await eventually(() => expect(cuts).toBe(0));
  },
};

describe.each(Object.keys(EXAMPLES))("the %s example", (name) => {
  test.each(Object.keys(OUTAGES))("loses and doubles no keyed write when %s", async (outage) => {
    const { post, stored, running } = await EXAMPLES[name]();
    const outcomes = new Map();
    let [failures, isOver] = [0, false];

    /** Retries as a client should, until the write has succeeded or its stored error is replayed. */
    async function write(key) {
      const deadline = Date.now() + 30_000;
      for (; Date.now() < deadline; await sleep(50)) {
        const { status, headers } = await post(key);
        if (status === 201 || headers["idempotent-replayed"]) return outcomes.set(key, status);
        failures++;
      }
      throw new Error(`${key} got no final answer.`);
    }
    const clients = Array.from({ length: 16 }, async (_, client) => {
      for (let count = 0; !isOver; count++) await write(`${outage.length}-${client}-${count}`);
    });
    await eventually(() => expect(outcomes.size).toBeGreaterThan(40));
    await OUTAGES[outage]();
    const before = outcomes.size;
    await eventually(() => expect(outcomes.size).toBeGreaterThan(before + 60)).finally(() => (isOver = true));
    await Promise.all(clients);

    const rows = await stored();
    const acknowledged = [...outcomes].filter(([, status]) => status === 201).map(([key]) => key);
    expect(failures).toBeGreaterThan(0);
    expect(acknowledged.filter((key) => !rows.includes(key))).toEqual([]);
    expect(rows.filter((key, index) => rows.indexOf(key) !== index)).toEqual([]);
    // More writes at once than the pool has connections show that none of those is lost.
    const afterwards = Array.from({ length: 16 }, (_, client) => post(`${outage.length}-${client}-last`));
    expect((await Promise.all(afterwards)).map(({ status }) => status)).toEqual(Array(16).fill(201));
    await eventually(async () => expect(await running()).toEqual([]));
  });
});

describe("the articles example's transaction", () => {
  async function connected(options = "") {
    const database = await connect(postgres.url + options);
    onTestFinished(database.close);
    return database;
  }

  test("fails if its work has caught the error of a statement", async () => {
    const work = (query) => query("SELECT 1 / 0").catch(() => {});
    await expect((await connected()).transaction(work)).rejects.toThrow("aborted");
  });

  test("reads committed rows, whatever the server's default level is", async () => {
    const database = await connected(
      `?options=${encodeURIComponent("-c default_transaction_isolation=serializable")}`,
    );
    const levels = await database.query("SHOW transaction_isolation");
    await database.transaction(
      async (query) => void levels.push(...(await query("SHOW transaction_isolation"))),
    );
    expect(levels.flatMap(Object.values)).toEqual(["serializable", "read committed"]);
  });
});
