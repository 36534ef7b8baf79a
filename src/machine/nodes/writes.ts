import { isPutOrPatch } from "../../http/methods.js";
import { type Action, action, check, Failure, mistake, prefetch } from "../action.js";
import type { Row, Rows } from "../node.js";
import { isRead, takesContent } from "../rules/content.js";
import { RESTART_IF_UNLOCKED } from "../rules/isolation.js";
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
  RESTART_IF_UNLOCKED,
  action("prepare", (request, facts) => {
    // A request that no handler takes is refused before its client is asked for the content.
    const handler = writeHandler(request, facts);
    if (handler instanceof Failure) return handler;
    const renderers = facts.isDeclared ? facts.contentTypesProvided : undefined;
    return { handler, takesContent: takesContent(request, facts), renderers };
  }),
  action("callHandler", (request, facts) => {
    if (request.method !== "POST" || !facts.postIsCreate) return { location: undefined };
    const location = facts.createPath;
    return location ? { location } : mistake("says postIsCreate but names no path: define createPath.");
  }),
  action("afterHandler", (request, facts) => {
    const { kind, location } = facts.outcome;
    if (kind === "created" && request.method === "DELETE")
      return mistake("returned created() from deleteResource: use ok() or seeOther().");
    // A replaced resource is not a new one, whatever the handler thinks.
    const hasReplaced = kind === "created" && isPutOrPatch(request.method) && facts.resourceExists;
    return { location: hasReplaced ? undefined : location, reloads: reloadsAfterWrite(request, facts) };
  }),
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
  "isDeclared",
  "omitsContent",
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
