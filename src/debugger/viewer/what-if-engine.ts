// The build bundles this for the browser, as assets/machine.js.
export { statusTitle } from "../../http/status.js";
export { graph } from "../../machine/graph.js";
export { replay, toPlain } from "../../machine/replay.js";
