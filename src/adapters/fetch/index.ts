export type { AdapterOptions } from "../options.js";
export { type FetchOptions, toFetchHandler } from "./handler.js";
export { toHonoMiddleware } from "./hono.js";
