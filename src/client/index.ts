export { createClient } from "./client.js";
export { ProblemError, unwrap } from "./result.js";
export type { Client, ClientOptions } from "./types/client.js";
export type { Failure, Success } from "./types/result.js";
