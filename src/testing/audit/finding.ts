/** The mistakes that an audit looks for. */
export const RULES = [
  "stale-validator",
  "unstable-etag",
  "shared-etag",
  "guessed-freshness",
  "missing-vary",
  "private-in-shared-cache",
  "unsafe-read",
  "put-not-idempotent",
  "patch-changes-untouched",
  "delete-remains",
  "dead-location",
  "post-becomes-get",
  "undocumented-status",
  "wrong-response-header",
] as const;

/** One wrong fact. */
export interface Finding {
  /** The kind of mistake. */
  readonly rule: (typeof RULES)[number];
  /** That of the sample. */
  readonly url: string;
  /** What was sent, what came back, and which callback to change. */
  readonly message: string;
}

/** A {@link Finding} of an audit that has samples with `refused`. */
export interface AccessFinding extends Omit<Finding, "rule"> {
  /** The kind of mistake. */
  readonly rule: Finding["rule"] | "not-refused";
}

export type Report = (rule: AccessFinding["rule"], message: string) => void;
