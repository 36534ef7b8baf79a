import { randomBytes } from "node:crypto";
import { serve } from "webmachine-ts/node";
import { createApp } from "./app.js";
import { connect } from "./database.js";
import { migrate } from "./migrate.js";

const { PORT, HOST, DATABASE_URL, PUBLIC_URL, AUTH_SECRET, PROXIES, RATE_LIMIT } = process.env;

const { db, close: disconnect } = await connect(DATABASE_URL);
await migrate(db);
const app = createApp(db, {
  // Without a secret of your own, everybody is signed out when the process ends.
  secret: AUTH_SECRET || randomBytes(32).toString("base64"),
  url: PUBLIC_URL || undefined,
  proxies: Number(PROXIES || 0),
  requestsPerMinute: Number(RATE_LIMIT || 300),
});

const { url, close } = await serve(app, { port: Number(PORT || 3000), host: HOST || undefined }).catch(
  (error: Error) => {
    console.error(`${error.message} PORT and HOST set where this example listens.`);
    process.exit(1);
  },
);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => close().then(disconnect));

const json = "-H 'Content-Type: application/json'";
console.log(`Shop:     ${url}
API docs: ${url}/docs

Try:
  curl -i '${url}/products?limit=2'
  curl -i ${url}/api/auth/sign-up/email -c cookies.txt ${json} -d '{"name":"Me","email":"me@example.com","password":"a long password"}'
  curl -i ${url}/orders -b cookies.txt ${json} -d '{"productId":3,"quantity":2}'
  curl -i ${url}/orders -b cookies.txt ${json} -d '{"productId":3,"quantity":9}'
  curl -i ${url}/orders/1 -b cookies.txt -X DELETE -H 'Origin: https://elsewhere.example'
  curl -i ${url}/orders -b cookies.txt
`);
