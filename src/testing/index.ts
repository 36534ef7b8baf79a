export type { Call, Decision } from "../machine/trace.js";
export { type InspectOptions, inspect } from "./inspect.js";
export type { Inspection } from "./inspection.js";
