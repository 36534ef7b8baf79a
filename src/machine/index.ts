export { type DecideRequest, type DecideResult, decide } from "./decide.js";
export type { GivenFacts } from "./given-facts.js";
