import { isPutOrPatch } from "../../http/methods.js";
import { action } from "../action.js";
import type { Rule } from "../facts.js";
import type { Row, Rows } from "../node.js";
import { PUT_OR_PATCH } from "./writes.js";

export const NOT_FOUND = "The resource does not exist.";
const GONE = "The resource existed once, and is gone.";

const mayCreate: Rule<boolean> = ({ method }, facts) =>
  method === "PUT" ? facts.allowMissingPut : facts.allowMissingPatch;

/** Would the nodes after H7 lead to a write, and not to a 404, a 410 or a redirect? */
const wouldWrite: Rule<boolean> = (request, facts) => {
  if (isPutOrPatch(request.method)) return mayCreate(request, facts) && !facts.movedPermanently;
  if (request.method !== "POST") return false;
  const hasMoved = facts.previouslyExisted && (facts.movedPermanently || facts.movedTemporarily);
  return !hasMoved && facts.allowMissingPost;
};

const MOVED_PERMANENTLY = {
  spec: "§15.4.2",
  needs: ["movedPermanently"],
  test: (_, facts) => Boolean(facts.movedPermanently),
  onYes: [action("setLocation", (_, facts) => facts.movedPermanently || undefined)],
  yes: 301,
  because: "The resource has moved for good.",
} satisfies Partial<Row>;

const IS_POST = { question: "POST?", test: ({ method }) => method === "POST" } satisfies Partial<Row>;

const TAKES_POST = {
  question: "POST to a missing resource allowed?",
  spec: "§9.3.3",
  needs: ["allowMissingPost"],
  test: (_, facts) => facts.allowMissingPost,
  yes: "N11a",
} satisfies Partial<Row>;

/** The resource is not there. Has it moved or gone, or will this request create it? */
export const missingRows: Rows = {
  H7: {
    question: "If-Match on a write that creates?",
    spec: "§13.2.1",
    needs: [
      "allowMissingPut",
      "allowMissingPatch",
      "allowMissingPost",
      "previouslyExisted",
      "movedPermanently",
      "movedTemporarily",
    ],
    reads: ["If-Match"],
    // RFC 9110 §13.2.1: a precondition counts only where the request would otherwise succeed.
    test: (request, facts) => request.fields["if-match"] !== undefined && wouldWrite(request, facts),
    yes: 412,
    no: "I7",
    because: "The resource does not exist, so nothing can satisfy If-Match.",
  },
  I7: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: ({ method }) => isPutOrPatch(method),
    yes: "I7a",
    no: "K7",
  },
  I7a: {
    question: "May it create the resource?",
    spec: "RFC 5789 §2",
    needs: ["allowMissingPut", "allowMissingPatch"],
    test: mayCreate,
    yes: "I4",
    no: "K7",
    place: { column: 9, row: 6 },
  },
  I4: { ...MOVED_PERMANENTLY, question: "Apply to a different URI?", no: "P3", exits: ["left"] },
  P3: PUT_OR_PATCH,
  K7: {
    question: "Previously existed?",
    spec: "§15.5.11",
    needs: ["previouslyExisted"],
    test: (_, facts) => facts.previouslyExisted,
    yes: "K5",
    no: "L7",
  },
  K5: { ...MOVED_PERMANENTLY, question: "Moved permanently?", no: "L5" },
  L5: {
    question: "Moved temporarily?",
    spec: "§15.4.8",
    needs: ["movedTemporarily"],
    test: (_, facts) => Boolean(facts.movedTemporarily),
    onYes: [action("setLocation", (_, facts) => facts.movedTemporarily || undefined)],
    yes: 307,
    no: "M5",
    because: "The resource is somewhere else for now.",
  },
  M5: { ...IS_POST, spec: "§15.5.11", yes: "N5", no: 410, because: GONE },
  N5: { ...TAKES_POST, no: 410, because: GONE },
  L7: { ...IS_POST, spec: "§15.5.5", yes: "M7", no: 404, because: NOT_FOUND, exits: ["down"] },
  M7: { ...TAKES_POST, no: 404, because: NOT_FOUND },
};
