export { type DecideRequest, type DecideResult, decide } from "./decide.js";
export type { GivenFacts } from "./given-walk.js";
