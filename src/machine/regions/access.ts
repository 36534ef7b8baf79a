import { type Awaitable, andThen } from "../../http/awaitable.js";
import { formatHttpDate } from "../../http/date.js";
import { asking } from "../asking.js";
import { isReadable, takesContent, unsupportedType } from "../intake.js";
import { allowField, isAllowed } from "../methods.js";
import type { Nodes } from "../node.js";
import type { Run } from "../run.js";

const not = (answer: boolean): boolean => !answer;

const isUnknownType = asking("knownContentType", (known, run) =>
  known ? takesContent(run) && !isReadable(run) : refuseType(run),
);

/** May this request be served at all? Nothing here reads its content or the resource's state. */
export const access: Nodes = {
  B13: {
    question: "Service available?",
    spec: "§15.6.4",
    asks: ["serviceAvailable"],
    test: asking("serviceAvailable"),
    usually: true,
    yes: "B12",
    no: 503,
    because: "The service is not available at the moment.",
  },
  B12: {
    question: "Known method?",
    spec: "§15.6.2",
    asks: ["knownMethods", "allowedMethods"],
    test: asking("knownMethods", (known, run) => known.includes(run.method) || isAllowed(run)),
    usually: true,
    yes: "B11",
    no: 501,
    because: "The method is not known here.",
  },
  B11: {
    question: "URI too long?",
    spec: "§15.5.15",
    asks: ["uriTooLong"],
    test: asking("uriTooLong"),
    yes: 414,
    no: "B10",
    because: "The URI is too long.",
  },
  B10: {
    question: "Method allowed?",
    spec: "§15.5.6",
    asks: ["allowedMethods"],
    test: isAllowed,
    yes: "B9",
    no: 405,
    because: "This resource does not allow the method. Allow lists those that it does.",
  },
  B9: {
    question: "Malformed?",
    spec: "§15.5.1",
    asks: ["malformedRequest"],
    test: asking("malformedRequest", (fault, run) => {
      if (typeof fault === "string" && fault !== "") run.refusal = { detail: fault };
      return fault !== false;
    }),
    usually: false,
    yes: 400,
    no: "B8",
    because: "The request is malformed.",
  },
  B8: {
    question: "Authorized?",
    spec: "§15.5.2",
    asks: ["isAuthorized"],
    reads: ["Authorization"],
    test: asking("isAuthorized", (answer, run) => {
      if (typeof answer === "string" && answer.trim() !== "")
        run.response.headers.set("www-authenticate", answer);
      return answer === true;
    }),
    usually: true,
    yes: "B7",
    no: 401,
    because: "The request lacks valid credentials.",
  },
  B7: {
    question: "Forbidden?",
    spec: "§15.5.4",
    asks: ["forbidden"],
    test: asking("forbidden"),
    usually: false,
    yes: 403,
    no: "B7a",
    because: "The request is not permitted.",
  },
  B7a: {
    question: "Rate limited?",
    spec: "RFC 6585 §4",
    asks: ["rateLimited"],
    test: asking("rateLimited", (wait, run) => {
      if (typeof wait === "boolean") return wait;
      run.response.headers.set(
        "retry-after",
        wait instanceof Date ? formatHttpDate(wait) : Math.max(0, Math.ceil(wait)),
      );
      return true;
    }),
    usually: false,
    yes: 429,
    no: "B6",
    because: "There have been too many requests.",
    place: { column: 2, row: 6.5 },
  },
  B6: {
    question: "Unsupported Content-* header?",
    spec: "§15.6.2",
    asks: ["validContentHeaders"],
    test: asking("validContentHeaders", not),
    usually: false,
    yes: 501,
    no: "B5",
    because: "A Content-* header of the request is not supported.",
  },
  B5: {
    question: "Unknown Content-Type?",
    spec: "§15.5.16",
    asks: ["knownContentType", "contentTypesAccepted", "patchTypesAccepted"],
    reads: ["Content-Type", "Content-Encoding"],
    test: (run) => (takesContent(run) || run.request.source.hasContent) && isUnknownType(run),
    usually: false,
    yes: 415,
    no: "B4",
  },
  B4: {
    question: "Content too large?",
    spec: "§15.5.14",
    asks: ["validEntityLength", "bodyLimit"],
    reads: ["Content-Length"],
    test: asking("validEntityLength", not),
    usually: false,
    yes: 413,
    no: "B3",
    because: "The content is too large.",
  },
  B3: {
    question: "OPTIONS?",
    spec: "§9.3.7",
    asks: ["options", "patchTypesAccepted"],
    test: (run) => run.method === "OPTIONS",
    usually: false,
    onYes: describeOptions,
    yes: 200,
    no: "C3",
    because: "OPTIONS asks only what the resource allows.",
  },
};

function refuseType(run: Run): Awaitable<true> {
  return andThen(unsupportedType(run), (refusal) => {
    run.refusal = refusal;
    return true as const;
  });
}

function describeOptions(run: Run): Awaitable<void> {
  const { headers } = run.response;
  const allowed = run.allowed ?? [];
  headers.write("allow", allowField(allowed));
  return andThen(allowed.includes("PATCH") ? run.recall("patchTypesAccepted") : {}, (table) => {
    // RFC 5789 §3.1.
    headers.assign({ "accept-patch": Object.keys(table) });
    return andThen(run.ask("options"), (fields) => headers.assign(fields));
  });
}
