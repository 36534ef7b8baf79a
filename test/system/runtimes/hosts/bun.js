import { toFetchHandler } from "webmachine-ts/fetch";
import { createApp } from "../../../adapters/app.ts";

const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: toFetchHandler(createApp()) });
console.log(server.url.origin);
