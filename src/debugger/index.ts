export { attachDebugger, type DebuggerOptions } from "./attach.js";
export { type DiagramPath, renderDiagram } from "./diagram/render.js";
