import { toFetchHandler } from "webmachine-ts/fetch";
import { createApp } from "../../../adapters/app.ts";

Deno.serve({ hostname: "127.0.0.1", port: 0 }, toFetchHandler(createApp()));
