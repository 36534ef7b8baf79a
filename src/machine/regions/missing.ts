import { type Awaitable, andThen } from "../../http/awaitable.js";
import { FACTS } from "../../resource/facts.js";
import { redirects } from "../location.js";
import type { NodeDefinition, Nodes } from "../node.js";
import type { Run } from "../run.js";
import { putOrPatch } from "../write.js";
import { CONFLICT } from "./writes.js";

const NOT_FOUND = "The resource does not exist.";
const GONE = "The resource existed once, and is gone.";

const MOVED_PERMANENTLY = {
  spec: "§15.4.2",
  asks: ["movedPermanently"],
  test: (run) => andThen(run.recall("movedPermanently"), (location) => redirects(run, location)),
  yes: 301,
  because: "The resource has moved for good.",
} satisfies Partial<NodeDefinition>;

const IS_POST = {
  question: "POST?",
  test: (run) => run.method === "POST",
} satisfies Partial<NodeDefinition>;

const TAKES_POST = {
  question: "POST to a missing resource allowed?",
  spec: "§9.3.3",
  asks: ["allowMissingPost"],
  test: (run) => run.recall("allowMissingPost"),
  yes: "N11a",
} satisfies Partial<NodeDefinition>;

/** The resource is not there. Has it moved or gone, or will this request create it? */
export const missing: Nodes = {
  H7: {
    question: "If-Match on a write that creates?",
    spec: "§13.2.1",
    asks: [
      "allowMissingPut",
      "allowMissingPatch",
      "allowMissingPost",
      "previouslyExisted",
      "movedPermanently",
      "movedTemporarily",
    ],
    reads: ["If-Match"],
    // RFC 9110 §13.2.1: a precondition counts only where the request would otherwise succeed.
    test: (run) => run.fields["if-match"] !== undefined && wouldWrite(run),
    yes: 412,
    no: "I7",
    because: "The resource does not exist, so nothing can satisfy If-Match.",
  },
  I7: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: (run) => run.isPutOrPatch,
    yes: "I7a",
    no: "K7",
  },
  I7a: {
    question: "May it create the resource?",
    spec: "RFC 5789 §2",
    asks: ["allowMissingPut", "allowMissingPatch"],
    test: mayCreate,
    yes: "I4",
    no: "K7",
    place: { column: 9, row: 6 },
  },
  I4: { ...MOVED_PERMANENTLY, question: "Apply to a different URI?", no: "P3", exits: ["left"] },
  P3: { ...CONFLICT, onNo: putOrPatch, no: "P11a", exits: ["right"] },
  K7: {
    question: "Previously existed?",
    spec: "§15.5.11",
    asks: ["previouslyExisted"],
    test: (run) => run.interview.recall(FACTS.previouslyExisted),
    yes: "K5",
    no: "L7",
  },
  K5: { ...MOVED_PERMANENTLY, question: "Moved permanently?", no: "L5" },
  L5: {
    question: "Moved temporarily?",
    spec: "§15.4.8",
    asks: ["movedTemporarily"],
    test: (run) => andThen(run.recall("movedTemporarily"), (location) => redirects(run, location)),
    yes: 307,
    no: "M5",
    because: "The resource is somewhere else for now.",
  },
  M5: { ...IS_POST, spec: "§15.5.11", yes: "N5", no: 410, because: GONE },
  N5: { ...TAKES_POST, no: 410, because: GONE },
  L7: { ...IS_POST, spec: "§15.5.5", yes: "M7", no: 404, because: NOT_FOUND, exits: ["down"] },
  M7: { ...TAKES_POST, no: 404, because: NOT_FOUND },
};

function mayCreate(run: Run): Awaitable<boolean> {
  return run.recall(run.method === "PUT" ? "allowMissingPut" : "allowMissingPatch");
}

/** Looks ahead: would the nodes after H7 lead to a write, and not to a 404, a 410 or a redirect? */
function wouldWrite(run: Run): Awaitable<boolean> {
  const stays = (name: "movedPermanently" | "movedTemporarily"): Awaitable<boolean> =>
    andThen(run.recall(name), (location) => !location);
  if (run.isPutOrPatch) return andThen(mayCreate(run), (may) => may && stays("movedPermanently"));
  if (run.method !== "POST") return false;
  const unmoved = andThen(
    run.recall("previouslyExisted"),
    (existed) =>
      !existed || andThen(stays("movedPermanently"), (stayed) => stayed && stays("movedTemporarily")),
  );
  return andThen(unmoved, (stayed) => stayed && run.recall("allowMissingPost"));
}
