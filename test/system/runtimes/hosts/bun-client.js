import { toFetchHandler } from "webmachine-ts/fetch";
import { createApp } from "../../../client/app.js";
import { tour } from "../../../client/tour.js";

const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: toFetchHandler(createApp()) });
console.log(JSON.stringify(await tour(`${server.url}api`)));
await server.stop(true);
