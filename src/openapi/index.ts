export { attachDocs, type DocsOptions } from "./docs-page/attach.js";
export { openapi } from "./document.js";
export type { OpenApiDocument, OpenApiOptions } from "./options.js";
