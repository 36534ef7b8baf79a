import { after, asking } from "../asking.js";
import type { NodeDefinition, Nodes } from "../node.js";
import { sendOutcome } from "../representation.js";
import { post, putOrPatch, remove } from "../write.js";

const ACCEPTED = ["contentTypesAccepted", "fromJson", "fromForm", "fromText"] as const;
/** What `representation()` asks again. */
const AFTERWARDS = ["resourceExists", "generateEtag", "lastModified"] as const;
export const PROVIDED = ["contentTypesProvided", "toJson", "toHtml", "toText"] as const;

/** The last question before a PUT or PATCH, whether it replaces (O14) or creates (P3). */
export const CONFLICT = {
  question: "Conflict? If not, write",
  spec: "§15.5.10",
  asks: ["isConflict", ...ACCEPTED, "patchTypesAccepted", ...AFTERWARDS],
  test: asking("isConflict"),
  yes: 409,
  because: "The request conflicts with the current state of the resource.",
} satisfies Partial<NodeDefinition>;

/** The preconditions hold. Do what the method asks, and see what came of it. */
export const writes: Nodes = {
  M16: {
    question: "DELETE?",
    spec: "§9.3.5",
    test: (run) => run.method === "DELETE",
    usually: false,
    yes: "M20",
    no: "N16",
  },
  M20: {
    question: "Delete. Enacted?",
    spec: "§9.3.5",
    asks: ["deleteResource", "deleteCompleted", ...AFTERWARDS],
    test: after(remove, (run) => run.outcome?.kind !== "accepted" && run.ask("deleteCompleted")),
    onNo: sendOutcome,
    yes: "O20a",
    no: 202,
    because: "The deletion has begun, but is not complete.",
  },
  N16: {
    question: "POST?",
    spec: "§9.3.3",
    test: (run) => run.method === "POST",
    usually: false,
    yes: "N11a",
    no: "O16",
  },
  N11a: {
    ...CONFLICT,
    question: "Conflict?",
    asks: ["isConflict"],
    no: "N11",
    place: { column: 13, row: 11 },
  },
  N11: {
    question: "Do the POST. Redirect?",
    spec: "§15.4.4",
    asks: ["postIsCreate", "createPath", "processPost", ...ACCEPTED, ...AFTERWARDS],
    test: after(post, (run) => run.outcome?.kind === "seeOther"),
    yes: 303,
    no: "P11a",
    because: "The handler returned seeOther().",
    exits: ["up"],
  },
  O16: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: (run) => run.isPutOrPatch,
    onNo: (run) => {
      if (run.isRead) return;
      throw run.interview.mistake(
        `allows ${run.method}, which the graph has no branch for: define resourceExists and answer it there with halt(), or take it out of allowedMethods.`,
      );
    },
    yes: "O14",
    no: "O18a",
  },
  O14: { ...CONFLICT, onNo: putOrPatch, no: "P11a", exits: ["right"] },
  P11a: {
    question: "To be done later?",
    spec: "§15.3.3",
    test: (run) => run.outcome?.kind === "accepted",
    onYes: sendOutcome,
    yes: 202,
    no: "P11",
    because: "The handler returned accepted().",
    place: { column: 15, row: 11 },
    exits: ["up"],
  },
  P11: {
    question: "New resource?",
    spec: "§15.3.2",
    asks: PROVIDED,
    // RFC 9110 §9.3.4: a PUT that creates must say so. Only its handler knows what a POST did.
    test: (run) =>
      run.method === "POST"
        ? run.outcome?.kind === "created"
        : !run.exists && run.outcome?.kind !== "seeOther",
    onYes: sendOutcome,
    yes: 201,
    no: "O20a",
    because: "The write created a resource.",
    exits: ["up"],
  },
};
