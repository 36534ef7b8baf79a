import { isPutOrPatch } from "../../http/methods.js";
import { type Action, action, check, Failure, mistake, prefetch } from "../action.js";
import { FACTS } from "../facts.js";
import type { Row, Rows } from "../node.js";
import { isRead } from "../rules/content.js";
import { CONFIRM_LOCK } from "../rules/isolation.js";
import { RENDERERS, SEND } from "../rules/representation.js";
import {
  hasCreated,
  preferenceApplies,
  reloadsAfterWrite,
  sendsRepresentation,
  validatorsAfterWrite,
  writeHandler,
} from "../rules/write.js";

/** What every write does, in order. Each action is skipped where it does not apply. */
const WRITE: readonly Action[] = [
  // A request that no handler takes is refused before its client is asked for the content.
  check((request, facts) => {
    const handler = writeHandler(request, facts);
    return handler instanceof Failure ? handler : undefined;
  }),
  ...CONFIRM_LOCK,
  action("validateContent", (request, facts) => {
    const handler = facts.isDeclared ? writeHandler(request, facts) : undefined;
    if (handler === undefined || handler instanceof Failure) return handler;
    return { handler, renderers: facts.contentTypesProvided };
  }),
  action("setLocation", ({ method }, facts) => {
    if (method !== "POST" || !facts.postIsCreate) return undefined;
    return facts.createPath || mistake("says postIsCreate but names no path: define createPath.");
  }),
  action("write", writeHandler, FACTS.outcome),
  action("setLocation", ({ method }, { outcome, resourceExists }) => {
    if (outcome.kind !== "created") return outcome.location;
    if (method === "DELETE")
      return mistake("returned created() from deleteResource: use ok() or seeOther().");
    // A replaced resource is not a new one, whatever the handler thinks.
    return isPutOrPatch(method) && resourceExists ? undefined : outcome.location;
  }),
  // The state is read again while the lock is held, so that the response shows this write and no later one.
  action("unlock", (request, facts) => !reloadsAfterWrite(request, facts) || undefined),
  action(
    "reload",
    (request, facts) => reloadsAfterWrite(request, facts) || undefined,
    FACTS.existsAfterWrite,
  ),
  action("setContentLocation", (request, facts) =>
    sendsRepresentation(request, facts)
      ? { isPreferenceApplied: preferenceApplies(request, facts) }
      : undefined,
  ),
  prefetch(validatorsAfterWrite),
];

/** What those actions may need, after the handler itself. */
const NEEDED_TO_WRITE = [
  "resourceExists",
  "generateEtag",
  "lastModified",
  "defines",
  "isDeclared",
  "omitsContent",
  "lockWasLost",
  "outcome",
  "existsAfterWrite",
  "mayRead",
  "now",
] as const;
const ACCEPTED = ["contentTypesAccepted", "fromJson", "fromForm", "fromText"] as const;

/** What a node has that writes. Content that cannot be read or validated gives these statuses. */
const WRITES = { restart: "G7", fails: [400, 403, 409, 413, 415, 422] } satisfies Partial<Row>;

const CONFLICT = {
  spec: "§15.5.10",
  test: (_, facts) => facts.isConflict,
  yes: 409,
  because: "The request conflicts with the current state of the resource.",
} satisfies Partial<Row>;

/** The last question before a PUT or PATCH, whether it replaces (O14) or creates (P3). */
export const PUT_OR_PATCH: Row = {
  ...CONFLICT,
  ...WRITES,
  question: "Conflict? If not, write",
  needs: ["isConflict", ...ACCEPTED, "patchTypesAccepted", ...NEEDED_TO_WRITE],
  onNo: WRITE,
  no: "P11a",
  exits: ["right"],
};

/** The preconditions hold. Do what the method asks, and see what came of it. */
export const writeRows: Rows = {
  M16: {
    question: "DELETE?",
    spec: "§9.3.5",
    test: ({ method }) => method === "DELETE",
    yes: "M20",
    no: "N16",
  },
  M20: {
    ...WRITES,
    question: "Delete. Enacted?",
    spec: "§9.3.5",
    needs: ["deleteResource", "deleteCompleted", ...NEEDED_TO_WRITE],
    onEnter: WRITE,
    test: (_, facts) => facts.outcome.kind !== "accepted" && facts.deleteCompleted,
    onNo: SEND,
    yes: "O20a",
    no: 202,
    because: "The deletion has begun, but is not complete.",
  },
  N16: {
    question: "POST?",
    spec: "§9.3.3",
    test: ({ method }) => method === "POST",
    yes: "N11a",
    no: "O16",
  },
  N11a: {
    ...CONFLICT,
    question: "Conflict?",
    needs: ["isConflict"],
    no: "N11",
    place: { column: 13, row: 11 },
  },
  N11: {
    ...WRITES,
    question: "Do the POST. Redirect?",
    spec: "§15.4.4",
    needs: ["postIsCreate", "createPath", "processPost", ...ACCEPTED, ...NEEDED_TO_WRITE],
    onEnter: WRITE,
    test: (_, facts) => facts.outcome.kind === "seeOther",
    yes: 303,
    no: "P11a",
    because: "The handler returned seeOther().",
    exits: ["up"],
  },
  O16: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    needs: ["defines"],
    test: ({ method }) => isPutOrPatch(method),
    onNo: [
      check((request, facts) => {
        if (isRead(request, facts) || facts.defines("processMethod")) return undefined;
        const remedy = request.method === "QUERY" ? "queryTypesAccepted" : "processMethod";
        return mistake(
          `allows ${request.method}, which the graph has no branch for: define ${remedy}, or take it out of allowedMethods.`,
        );
      }),
    ],
    yes: "O14",
    no: "O16a",
  },
  O16a: {
    ...WRITES,
    question: "Another method? Do it",
    spec: "§16.1",
    onlyWith: "processMethod",
    needs: ["processMethod", ...NEEDED_TO_WRITE],
    test: (request, facts) => !isRead(request, facts),
    onYes: WRITE,
    yes: "P11a",
    no: "O18a",
    place: { column: 16, row: 16 },
  },
  O14: PUT_OR_PATCH,
  P11a: {
    question: "To be done later?",
    spec: "§15.3.3",
    test: (_, facts) => facts.outcome.kind === "accepted",
    onYes: SEND,
    yes: 202,
    no: "P11",
    because: "The handler returned accepted().",
    place: { column: 15, row: 11 },
    exits: ["up"],
  },
  P11: {
    question: "New resource?",
    spec: "§15.3.2",
    needs: [...RENDERERS, "now"],
    test: hasCreated,
    onYes: SEND,
    yes: 201,
    no: "O20a",
    because: "The write created a resource.",
    exits: ["up"],
  },
};
