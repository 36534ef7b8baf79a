import { randomBytes } from "node:crypto";
import { Dispatcher } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { serve } from "webmachine-ts/node";
import { connect } from "../shop/database.js";
import { createApp } from "./app.js";
import { migrate } from "./migrate.js";
import { Outbox } from "./outbox.js";

const { PORT, HOST, DATABASE_URL, NODE_ENV, WEBHOOK_URL, WEBHOOK_SECRET } = process.env;
if (NODE_ENV === "production")
  throw new Error("The sample users' tokens are public, so this is not for production.");

const { db, close: disconnect } = await connect(DATABASE_URL);
await migrate(db);

/** Without WEBHOOK_URL, the webhooks go to this second server, which prints them. */
const printer = new Dispatcher().route("/", {
  allowedMethods: () => ["POST"],
  async fromJson() {
    console.log(`Webhook: ${JSON.stringify(await this.request.json())}`);
  },
});
const receiver = WEBHOOK_URL ? undefined : await serve(printer, { port: 0 });
const outbox = new Outbox(db, {
  url: receiver?.url ?? `${WEBHOOK_URL}`,
  secret: WEBHOOK_SECRET || randomBytes(32).toString("hex"),
});
// A write sends its webhook at once. This sends those that have failed, or that an earlier process has left.
const retries = setInterval(() => outbox.deliver().catch((error) => console.warn(error.message)), 2000);

const app = createApp({ db, outbox });
attachDebugger(app);
const { url, close } = await serve(app, { port: Number(PORT || 3000), host: HOST || undefined }).catch(
  (error: Error) => {
    console.error(`${error.message} PORT and HOST set where this example listens.`);
    process.exit(1);
  },
);
for (const signal of ["SIGINT", "SIGTERM"])
  process.once(signal, async () => {
    clearInterval(retries);
    await close();
    await Promise.all([receiver?.close(), disconnect()]);
  });

const issue = `${url}/orgs/acme/projects/1/issues/1`;
const as = (user: string) => `-H 'Authorization: Bearer ${user}'`;
const json = "-H 'Content-Type: application/json'";
console.log(`Tracker:  ${url} (open it in two tabs, as two users)
API docs: ${url}/docs
Debugger: ${url}/wmtrace

At Acme, ann is the owner, bob is a member and cat is a viewer. gus owns Globex. Try:
  curl -i ${issue} ${as("ann")}
  curl -i ${issue} ${as("gus")}
  curl -i ${issue}/close ${as("cat")} ${json} -d '{"reason":"Done"}'
  curl -i ${issue}/close ${as("bob")} ${json} -d '{"reason":"Done"}'
  curl -i ${issue}/comments ${as("ann")} ${json} -d '{"text":"Thanks"}'
  curl -i ${url}/orgs/acme/members/bob -X DELETE ${as("ann")}
`);
