import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

// Runs a Worker as its wrangler.json says, twice over one D1 database. It needs Node 22.
const config = JSON.parse(readFileSync("wrangler.json", "utf8"));
const [{ binding }] = config.d1_databases;
const worker = (name) => ({
  name,
  modules: true,
  scriptPath: config.main,
  compatibilityDate: config.compatibility_date,
  compatibilityFlags: config.compatibility_flags,
  d1Databases: { [binding]: "notes" },
  bindings: JSON.parse(process.env.VARS),
  unsafeDirectSockets: [{ host: "127.0.0.1" }],
});
const names = ["first", "second"];
const miniflare = new Miniflare(convertV4MiniflareOptions({ cf: false, workers: names.map(worker) }));
const database = await miniflare.getD1Database(binding);
for (const statement of JSON.parse(process.env.SQL)) await database.prepare(statement).run();
const urls = await Promise.all(names.map((name) => miniflare.unsafeGetDirectURL(name)));
console.log(`listening ${urls.map(({ origin }) => origin).join(" ")};`);
