import { parseHttpDate } from "../../http/fields/date.js";
import { type ByteRange, satisfiableRanges } from "../../http/fields/range.js";
import { action, prefetch } from "../action.js";
import type { Rule } from "../facts.js";
import type { Rows } from "../node.js";
import { cacheHeaders, description, RENDERERS, renderer, SEND } from "../rules/representation.js";
import { requestedRanges, selectedCoding } from "../rules/variant.js";
import { sendsRepresentation } from "../rules/write.js";

const rangesToSend: Rule<ByteRange[]> = (request, facts) =>
  satisfiableRanges(requestedRanges(request, facts) ?? [], facts.representationLength ?? 0);

/** The request has succeeded. What goes back: nothing, a part, or the whole? */
export const responseRows: Rows = {
  O20a: {
    question: "Redirect?",
    spec: "§15.4.4",
    test: (_, facts) => facts.outcome.kind === "seeOther",
    yes: 303,
    no: "O20",
    because: "The handler returned seeOther().",
    place: { column: 15, row: 21 },
    exits: ["down"],
  },
  O20: {
    question: "Response has content?",
    spec: "§15.3.5",
    test: (request, facts) => facts.outcome.body !== undefined || sendsRepresentation(request, facts),
    yes: "O18",
    no: 204,
    because: "The write succeeded, and its handler gave nothing to send.",
  },
  O18a: {
    question: "Range applies?",
    spec: "§14.2",
    needs: ["generateEtag", "lastModified", "expires", "cacheControl", "rangesProvided", "now"],
    reads: ["Range"],
    // Validators are asked before the content is rendered, so they are never newer than what they describe.
    onEnter: [prefetch(cacheHeaders)],
    test: (request, facts) =>
      facts.rangesProvided &&
      requestedRanges(request, facts) !== undefined &&
      (selectedCoding(request, facts)?.value ?? "identity") === "identity",
    yes: "O18b",
    no: "O18",
    place: { column: 15, row: 16.5 },
  },
  O18b: {
    question: "If-Range absent or current?",
    spec: "§13.1.5",
    needs: ["generateEtag", "lastModified", "now"],
    reads: ["If-Range"],
    // RFC 9110 §13.1.5: parts may be joined only if they are of the very same bytes.
    test: (request, facts) => {
      const field = request.fields["if-range"];
      if (field === undefined) return true;
      const { tag, modified } = cacheHeaders(request, facts);
      if (field.startsWith('"')) return field === tag;
      return modified !== undefined && modified === parseHttpDate(field, facts.now);
    },
    yes: "O18c",
    no: "O18",
    place: { column: 16, row: 17 },
  },
  O18c: {
    question: "Render. Length known?",
    spec: "§14.2",
    needs: [...RENDERERS, "representationLength", "isDeclared"],
    onEnter: [action("render", renderer)],
    test: (request, facts) => canBeCut(facts.representationLength, requestedRanges(request, facts) ?? []),
    yes: "O18d",
    no: "O18",
    place: { column: 16, row: 17.5 },
  },
  O18d: {
    question: "Range satisfiable?",
    spec: "§14.1.1",
    reads: ["Range"],
    test: (request, facts) => rangesToSend(request, facts).length > 0,
    onYes: [
      action("sendRanges", (request, facts) => ({
        description: description(request, facts),
        ranges: rangesToSend(request, facts),
      })),
    ],
    yes: 206,
    no: 416,
    because: "The request asks for a part of the representation.",
    reason: (_, { representationLength: size }) => ({
      detail: `No requested range lies within the ${size} bytes of the representation.`,
      headers: { "content-range": `bytes */${size}` },
    }),
    place: { column: 17, row: 17.5 },
    exits: ["down", "up"],
  },
  O18: {
    question: "Render. Multiple representations?",
    spec: "§15.3.1",
    needs: [...RENDERERS, "multipleChoices", "renderCacheScope", "now", "isDeclared"],
    onEnter: SEND,
    test: (_, facts) => facts.multipleChoices,
    yes: 300,
    no: 200,
    because: "Nothing stood in the way, and there is content to send.",
    exits: ["right", "left"],
  },
};

/** A stream has no length to cut by, and no suffix can be cut from no bytes. */
function canBeCut(length: number | undefined, specs: readonly string[]): boolean {
  return length !== undefined && (length > 0 || !specs.some((spec) => /^-0*[1-9]/.test(spec)));
}
