import { after, asking } from "../asking.js";
import type { Nodes } from "../node.js";
import {
  cutRanges,
  ifRangeHolds,
  learnRanges,
  requestedRanges,
  sendRanges,
  unsatisfiable,
} from "../ranges.js";
import { sendOutcome, sendRepresentation } from "../representation.js";
import { learnCaching } from "../validators.js";
import { PROVIDED } from "./writes.js";

/** The request has succeeded. What goes back: nothing, a part, or the whole? */
export const response: Nodes = {
  O20a: {
    question: "Redirect?",
    spec: "§15.4.4",
    test: (run) => run.outcome?.kind === "seeOther",
    yes: 303,
    no: "O20",
    because: "The handler returned seeOther().",
    place: { column: 15, row: 21 },
    exits: ["down"],
  },
  O20: {
    question: "Response has content?",
    spec: "§15.3.5",
    test: ({ outcome }) => outcome?.kind === "representation" || outcome?.body !== undefined,
    yes: "O18",
    no: 204,
    because: "The write succeeded, and its handler gave nothing to send.",
  },
  O18a: {
    question: "Range applies?",
    spec: "§14.2",
    asks: ["generateEtag", "lastModified", "expires", "cacheControl", "rangesProvided"],
    reads: ["Range"],
    // Validators are asked before the content, so they are never newer than what they describe.
    test: after(
      after(learnCaching, learnRanges),
      (run, offered) =>
        offered && requestedRanges(run) !== undefined && (run.coding?.value ?? "identity") === "identity",
    ),
    yes: "O18b",
    no: "O18",
    place: { column: 15, row: 16.5 },
  },
  O18b: {
    question: "If-Range absent or current?",
    spec: "§13.1.5",
    asks: ["generateEtag", "lastModified"],
    reads: ["If-Range"],
    test: ifRangeHolds,
    yes: "O18c",
    no: "O18",
    place: { column: 16, row: 17 },
  },
  O18c: {
    question: "Render. Length known?",
    spec: "§14.2",
    asks: PROVIDED,
    test: cutRanges,
    yes: "O18d",
    no: "O18",
    place: { column: 16, row: 17.5 },
  },
  O18d: {
    question: "Range satisfiable?",
    spec: "§14.1.1",
    reads: ["Range"],
    test: (run) => run.ranges?.length !== 0,
    onYes: sendRanges,
    onNo: unsatisfiable,
    yes: 206,
    no: 416,
    because: "The request asks for a part of the representation.",
    place: { column: 17, row: 17.5 },
    exits: ["down", "up"],
  },
  O18: {
    question: "Render. Multiple representations?",
    spec: "§15.3.1",
    asks: [...PROVIDED, "multipleChoices"],
    test: after(
      (run) => (run.isRead ? sendRepresentation(run) : sendOutcome(run)),
      asking("multipleChoices"),
    ),
    yes: 300,
    no: 200,
    because: "Nothing stood in the way, and there is content to send.",
    exits: ["right", "left"],
  },
};
