import { toFetchHandler } from "webmachine-ts/fetch";
import { createApp } from "../../../adapters/app.ts";

export default { fetch: toFetchHandler(createApp()) };
