export type { AdapterOptions } from "../options.js";
export { toFastifyPlugin } from "./fastify.js";
export { file } from "./file.js";
export { type NodeHandler, toNodeHandler } from "./handler.js";
export { toKoaMiddleware } from "./koa.js";
export { type ServeOptions, type Serving, serve } from "./server/serve.js";
export type { StaticFilesArgs } from "./static-args.js";
export { StaticFiles } from "./static-files.js";
