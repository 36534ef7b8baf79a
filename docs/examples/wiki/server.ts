import { serve } from "webmachine-ts/node";
import { createApp } from "./app.js";

const { PORT, HOST } = process.env;

const { url, close } = await serve(createApp(), {
  port: Number(PORT || 3000),
  host: HOST || undefined,
}).catch((error: Error) => {
  console.error(`${error.message} PORT and HOST set where this example listens.`);
  process.exit(1);
});
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => close());

console.log(`Wiki: ${url}

The same pages as JSON:
  curl -i ${url}/pages/welcome
  curl -i ${url}/pages/tea -X PUT -H 'If-None-Match: *' -H 'Content-Type: application/json' -d '{"title":"Tea","text":"Hot."}'
`);
