import { type Awaitable, andThen } from "../../http/awaitable.js";
import { parseHttpDate } from "../../http/date.js";
import { matchesStrongly, matchesWeakly } from "../../http/entity-tag.js";
import { asking } from "../asking.js";
import type { Nodes } from "../node.js";
import type { Run } from "../run.js";
import { inOwnTurn } from "../turn.js";
import { learnModified, listsCurrentTag, notModified } from "../validators.js";

const CACHING = ["generateEtag", "lastModified", "expires", "cacheControl"] as const;

const lacksCondition = asking("preconditionRequired", (required, run) => required && isUnconditional(run));

/** Is the resource in the state that the client expects? The order is that of RFC 9110 §13.2.2. */
export const preconditions: Nodes = {
  G7: {
    question: "Resource exists?",
    spec: "§13.2.1",
    asks: ["resourceExists", "lockKey", "bodyLimit"],
    test: inOwnTurn(asking("resourceExists")),
    onYes: (run) => {
      run.exists = true;
    },
    yes: "G7a",
    no: "H7",
  },
  G7a: {
    question: "Required precondition missing?",
    spec: "RFC 6585 §3",
    asks: ["preconditionRequired", "lastModified"],
    reads: ["If-Match", "If-Unmodified-Since"],
    test: (run) => !run.isRead && lacksCondition(run),
    usually: false,
    yes: 428,
    no: "G8",
    exits: ["left"],
    because: "This write must be conditional. Get the resource, and send its ETag in If-Match.",
    place: { column: 7, row: 7.5 },
  },
  G8: {
    question: "If-Match present?",
    spec: "§13.1.1",
    reads: ["If-Match"],
    test: (run) => run.fields["if-match"] !== undefined,
    yes: "G9",
    no: "H10",
  },
  G9: {
    question: "If-Match is *?",
    spec: "§13.1.1",
    reads: ["If-Match"],
    test: (run) => run.fields["if-match"] === "*",
    yes: "H10",
    no: "G11",
  },
  G11: {
    question: "ETag in If-Match?",
    spec: "§13.1.1",
    asks: ["generateEtag"],
    reads: ["If-Match"],
    test: listsCurrentTag("if-match", matchesStrongly),
    onNo: explainMismatch,
    yes: "H10",
    no: 412,
    exits: ["left"],
    because: "If-Match does not list the current ETag, so the resource has changed since the client read it.",
  },
  H10: {
    question: "If-Unmodified-Since applies?",
    spec: "§13.1.4",
    reads: ["If-Unmodified-Since"],
    // RFC 9110 §13.2.2: If-Match outranks the date.
    test: ({ fields }) => fields["if-unmodified-since"] !== undefined && fields["if-match"] === undefined,
    yes: "H11",
    no: "I12",
  },
  H11: {
    question: "Valid date?",
    spec: "§5.6.7",
    reads: ["If-Unmodified-Since"],
    test: (run) => readDate(run, "if-unmodified-since"),
    yes: "H12",
    no: "I12",
  },
  H12: {
    question: "Modified since then?",
    spec: "§13.1.4",
    asks: ["lastModified"],
    reads: ["If-Unmodified-Since"],
    test: (run) => isModifiedSince(run, false),
    yes: 412,
    no: "I12",
    because: "The resource has changed since the date in If-Unmodified-Since.",
  },
  I12: {
    question: "If-None-Match present?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: (run) => run.fields["if-none-match"] !== undefined,
    yes: "I13",
    no: "L13",
  },
  I13: {
    question: "If-None-Match is *?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: (run) => run.fields["if-none-match"] === "*",
    yes: "J18",
    no: "K13",
  },
  K13: {
    question: "ETag in If-None-Match?",
    spec: "§13.1.2",
    asks: ["generateEtag"],
    reads: ["If-None-Match"],
    test: listsCurrentTag("if-none-match", matchesWeakly),
    yes: "J18",
    no: "L13",
  },
  J18: {
    question: "GET or HEAD?",
    spec: "§13.1.2",
    asks: CACHING,
    reads: ["If-None-Match"],
    test: (run) => run.isRead,
    onYes: notModified,
    yes: 304,
    no: 412,
    because: "If-None-Match matches the resource as it is now.",
    exits: ["down", "left"],
  },
  L13: {
    question: "If-Modified-Since applies?",
    spec: "§13.1.3",
    reads: ["If-Modified-Since"],
    // RFC 9110 §13.2.2: If-None-Match outranks the date, which only a read can use.
    test: (run) =>
      run.fields["if-modified-since"] !== undefined &&
      run.fields["if-none-match"] === undefined &&
      run.isRead,
    yes: "L14",
    no: "M16",
  },
  L14: {
    question: "Valid date?",
    spec: "§5.6.7",
    reads: ["If-Modified-Since"],
    test: (run) => readDate(run, "if-modified-since"),
    yes: "L15",
    no: "M16",
  },
  L15: {
    question: "Date in the future?",
    spec: "RFC 2616 §14.25",
    reads: ["If-Modified-Since"],
    test: (run) => (run.since ?? 0) > run.assignment.now(),
    yes: "M16",
    no: "L17",
  },
  L17: {
    question: "Modified since then?",
    spec: "§13.1.3",
    asks: CACHING,
    reads: ["If-Modified-Since"],
    test: (run) => isModifiedSince(run, true),
    onNo: notModified,
    yes: "M16",
    no: 304,
    because: "The resource has not changed since the date in If-Modified-Since.",
  },
};

function readDate(run: Run, name: string): boolean {
  run.since = parseHttpDate(run.fields[name], run.assignment.now());
  return run.since !== undefined;
}

/** With no date of its own, the resource gives `ifUnknown`: the answer under which the condition is ignored. */
function isModifiedSince(run: Run, ifUnknown: boolean): Awaitable<boolean> {
  return andThen(learnModified(run), () =>
    typeof run.modified === "number" ? run.modified > (run.since ?? 0) : ifUnknown,
  );
}

/** A condition that would be ignored protects nothing, so it does not count. */
function isUnconditional(run: Run): Awaitable<boolean> {
  if (run.fields["if-match"] !== undefined || run.fields["if-none-match"] === "*") return false;
  return !readDate(run, "if-unmodified-since") || andThen(learnModified(run), () => run.modified === null);
}

/** Names the causes of a 412 that have nothing to do with a changed resource. */
function explainMismatch(run: Run): void {
  const field = run.fields["if-match"] ?? "";
  if (!run.version) {
    run.refusal = { detail: "The resource has no ETag, so only * can satisfy If-Match." };
  } else if (!/^(?:W\/)?".*"$/.test(field)) {
    run.refusal = {
      detail: "If-Match is malformed. Send the ETag as it was received, with its double quotes.",
    };
  } else if (run.version.startsWith("W/") || field.startsWith("W/")) {
    run.refusal = { detail: "If-Match compares strongly, so a weak tag (W/) never matches." };
  }
}
