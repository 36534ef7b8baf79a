export type { Cause } from "../analysis/cause.js";
export type { Call, Decision } from "../machine/trace.js";
export { type AccessAudit, type AccessSample, type Audit, type AuditSample, audit } from "./audit/audit.js";
export type { AccessFinding, Finding } from "./audit/finding.js";
export { type Coverage, type CoverageOptions, coverage } from "./coverage.js";
export { type InspectOptions, inspect } from "./inspect.js";
export type { Inspection } from "./inspection.js";
