import { attachDebugger } from "webmachine-ts/debugger";
import { toFetchHandler } from "webmachine-ts/fetch";
import { serve } from "webmachine-ts/node";
import { createApp } from "./app.js";
import { changesOn } from "./changes.js";
import { connect } from "./database.js";

const { PORT, HOST, DATABASE_URL, NODE_ENV, TOKEN, GUEST_TOKEN } = process.env;
const production = NODE_ENV === "production";
if (production && !TOKEN) throw new Error("Set TOKEN: the default one is public.");

const database = await connect(DATABASE_URL);
// PGlite lives in this process, so with it there is no other to tell.
const changes = DATABASE_URL ? changesOn(DATABASE_URL, database) : undefined;
const debuggerPath = production ? undefined : "/wmtrace";
// Whoever has set TOKEN must not get a second user with a public one.
const guest = GUEST_TOKEN || (TOKEN ? undefined : "guest");
const app = createApp(
  database,
  { editor: TOKEN || "secret", ...(guest && { guest }) },
  debuggerPath,
  changes,
);
// The curl lines below need the first article's tag. If the database is down, the server starts all the same.
const first = await toFetchHandler(app)(new Request("http://localhost/articles/1", { method: "HEAD" }));
const tag = first.headers.get("etag") ?? '"its tag"';
if (debuggerPath) attachDebugger(app, { path: debuggerPath });

const { url, close } = await serve(app, { port: Number(PORT || 3000), host: HOST || undefined }).catch(
  (error: Error) => {
    console.error(`${error.message} PORT and HOST set where this example listens.`);
    process.exit(1);
  },
);
for (const signal of ["SIGINT", "SIGTERM"])
  process.once(signal, () => close().then(changes?.close).then(database.close));

const auth = `-H "Authorization: Bearer ${TOKEN ? "$TOKEN" : "secret"}"`;
console.log(`Articles: ${url}
API docs: ${url}/docs
Live: ${url}/articles/1 (open it in two tabs, and edit it in one)
${debuggerPath ? `Debugger: ${url}${debuggerPath}\n` : ""}
Try:
  curl -i ${url}/articles/1
  curl -i ${url}/articles/1 -H 'If-None-Match: ${tag}'
  curl -i ${url}/articles ${auth} -H 'Content-Type: application/json' -d '{"title":"Hello"}'
  curl -i ${url}/articles/1 -X PATCH ${auth} -H 'If-Match: ${tag}' -H 'Content-Type: application/merge-patch+json' -d '{"title":"Run me twice"}'
  curl -i ${url}/articles/3 -X DELETE ${auth}
${guest === "guest" ? `  curl -i ${url}/articles/2 -X DELETE -H "Authorization: Bearer guest"\n` : ""}`);
