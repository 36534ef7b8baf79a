import { matchesStrongly, matchesWeakly } from "../../http/fields/entity-tag.js";
import { action } from "../action.js";
import type { Facts, MachineRequest } from "../facts.js";
import type { Rows } from "../node.js";
import { isRead } from "../rules/content.js";
import { BEGIN_WRITE } from "../rules/isolation.js";
import { notModifiedHeaders } from "../rules/representation.js";
import { dateIn, isModifiedSince, listsCurrentTag, modifiedAt, version } from "../rules/validators.js";
import { refusalText } from "./access.js";

const ifUnmodifiedSince = dateIn("if-unmodified-since");
const ifModifiedSince = dateIn("if-modified-since");
const failsIfUnmodifiedSince = isModifiedSince(ifUnmodifiedSince);
const meetsIfModifiedSince = isModifiedSince(ifModifiedSince);

const NOT_MODIFIED = action("setCacheHeaders", notModifiedHeaders);
const CACHING = ["generateEtag", "lastModified", "expires", "cacheControl", "now"] as const;

/** Is the resource in the state that the client expects? The order is that of RFC 9110 §13.2.2. */
export const preconditionRows: Rows = {
  G7: {
    question: "Resource exists?",
    spec: "§13.2.1",
    needs: [
      "resourceExists",
      "lockKey",
      "bodyLimit",
      "idempotencyScope",
      "aroundWrite",
      "looksLikeRetry",
      "earlierRequest",
      "isDeclared",
    ],
    onEnter: BEGIN_WRITE,
    test: (_, facts) => facts.resourceExists,
    // A declared QUERY has its content validated here too, since `load` gets it.
    fails: [400, 413, 415, 422, 503],
    yes: "G7b",
    no: "H7a",
  },
  G7b: {
    question: "Forbidden by its state?",
    spec: "§15.5.4",
    onlyWith: "forbiddenByState",
    needs: ["forbiddenByState"],
    test: (_, facts) => facts.forbiddenByState !== false,
    yes: 403,
    no: "G7c",
    exits: ["left"],
    because: "The request is not permitted.",
    reason: (_, facts) => ({ detail: refusalText(facts.forbiddenByState) }),
    place: { column: 7, row: 7.2 },
  },
  G7a: {
    question: "Required precondition missing?",
    spec: "RFC 6585 §3",
    needs: ["preconditionRequired", "lastModified", "now"],
    reads: ["If-Match", "If-Unmodified-Since"],
    test: (request, facts) => !request.isSafe && facts.preconditionRequired && !isConditional(request, facts),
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
    test: ({ fields }) => fields["if-match"] !== undefined,
    yes: "G9",
    no: "H10",
  },
  G9: {
    question: "If-Match is *?",
    spec: "§13.1.1",
    reads: ["If-Match"],
    test: ({ fields }) => fields["if-match"] === "*",
    yes: "H10",
    no: "G11",
  },
  G11: {
    question: "ETag in If-Match?",
    spec: "§13.1.1",
    needs: ["generateEtag", "isDeclared"],
    reads: ["If-Match"],
    test: listsCurrentTag("if-match", matchesStrongly),
    yes: "H10",
    no: 412,
    exits: ["left"],
    because: "If-Match does not list the current ETag, so the resource has changed since the client read it.",
    reason: (request, facts) => ({
      detail: whyNeverMatches(request.fields["if-match"] ?? "", version(request, facts)),
    }),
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
    needs: ["now"],
    reads: ["If-Unmodified-Since"],
    test: (request, facts) => ifUnmodifiedSince(request, facts) !== undefined,
    yes: "H12",
    no: "I12",
  },
  H12: {
    question: "Modified since then?",
    spec: "§13.1.4",
    needs: ["lastModified", "now"],
    reads: ["If-Unmodified-Since"],
    // A resource that has no date ignores the condition.
    test: (request, facts) => failsIfUnmodifiedSince(request, facts) ?? false,
    yes: 412,
    no: "I12",
    because: "The resource has changed since the date in If-Unmodified-Since.",
  },
  I12: {
    question: "If-None-Match present?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: ({ fields }) => fields["if-none-match"] !== undefined,
    yes: "I13",
    no: "L13",
  },
  I13: {
    question: "If-None-Match is *?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: ({ fields }) => fields["if-none-match"] === "*",
    yes: "J18",
    no: "K13",
  },
  K13: {
    question: "ETag in If-None-Match?",
    spec: "§13.1.2",
    needs: ["generateEtag", "isDeclared"],
    reads: ["If-None-Match"],
    test: listsCurrentTag("if-none-match", matchesWeakly),
    yes: "J18",
    no: "L13",
  },
  J18: {
    question: "GET, HEAD or QUERY?",
    spec: "§13.1.2",
    needs: CACHING,
    reads: ["If-None-Match"],
    test: isRead,
    onYes: [NOT_MODIFIED],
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
    test: (request, facts) =>
      request.fields["if-modified-since"] !== undefined &&
      request.fields["if-none-match"] === undefined &&
      isRead(request, facts),
    yes: "L14",
    no: "M16",
  },
  L14: {
    question: "Valid date?",
    spec: "§5.6.7",
    needs: ["now"],
    reads: ["If-Modified-Since"],
    test: (request, facts) => ifModifiedSince(request, facts) !== undefined,
    yes: "L15",
    no: "M16",
  },
  L15: {
    question: "Date in the future?",
    spec: "RFC 2616 §14.25",
    needs: ["now"],
    reads: ["If-Modified-Since"],
    test: (request, facts) => (ifModifiedSince(request, facts) ?? 0) > facts.now,
    yes: "M16",
    no: "L17",
  },
  L17: {
    question: "Modified since then?",
    spec: "§13.1.3",
    needs: CACHING,
    reads: ["If-Modified-Since"],
    // A resource that has no date ignores the condition.
    test: (request, facts) => meetsIfModifiedSince(request, facts) ?? true,
    onNo: [NOT_MODIFIED],
    yes: "M16",
    no: 304,
    because: "The resource has not changed since the date in If-Modified-Since.",
  },
};

/** A condition that would be ignored protects nothing, so it does not count. */
function isConditional(request: MachineRequest, facts: Facts): boolean {
  if (request.fields["if-match"] !== undefined || request.fields["if-none-match"] === "*") return true;
  return ifUnmodifiedSince(request, facts) !== undefined && modifiedAt(request, facts) !== undefined;
}

/** The causes of a 412 that have nothing to do with a changed resource. */
function whyNeverMatches(field: string, tag: string | undefined): string | undefined {
  if (tag === undefined) return "The resource has no ETag, so only * can satisfy If-Match.";
  if (!/^(?:W\/)?".*"$/.test(field))
    return "If-Match is malformed. Send the ETag as it was received, with its double quotes.";
  if (tag.startsWith("W/") || field.startsWith("W/"))
    return "If-Match compares strongly, so a weak tag (W/) never matches.";
  return undefined;
}
