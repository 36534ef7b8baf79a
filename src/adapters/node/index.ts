export type { AdapterOptions } from "../options.js";
export { type NodeHandler, toNodeHandler } from "./handler.js";
export { toFastifyPlugin } from "./hosts/fastify.js";
export { toKoaMiddleware } from "./hosts/koa.js";
export { type ServeOptions, type Serving, serve } from "./server/serve.js";
export { file } from "./static/file.js";
export type { StaticFilesArgs } from "./static/static-args.js";
export { StaticFiles } from "./static/static-files.js";
