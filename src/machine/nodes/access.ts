import { tooLarge } from "../../http/body-limit.js";
import { acceptQueryField } from "../../http/fields/accept-query.js";
import { formatHttpDate } from "../../http/fields/date.js";
import type { Reason } from "../../http/http-error.js";
import { allowField, allows } from "../../http/methods.js";
import { HAS_PARENT } from "../../resource/declared.js";
import { action } from "../action.js";
import type { Rows } from "../node.js";
import { isWithinLimit, queryTypes, queryTypesOnOffer, whyUnsupported } from "../rules/content.js";

/** May this request be served at all? Nothing here reads its content or the resource's state. */
export const accessRows: Rows = {
  B13: {
    question: "Service available?",
    spec: "§15.6.4",
    needs: ["serviceAvailable"],
    test: (_, facts) => facts.serviceAvailable,
    yes: "B12",
    no: 503,
    because: "The service is not available at the moment.",
  },
  B12: {
    question: "Known method?",
    spec: "§15.6.2",
    needs: ["knownMethods", "allowedMethods"],
    test: ({ method }, facts) =>
      facts.knownMethods.includes(method) ||
      (method === "QUERY" && facts.defines("queryTypesAccepted")) ||
      allows(facts.allowedMethods, method),
    yes: "B11",
    no: 501,
    because: "The method is not known here.",
  },
  B11: {
    question: "URI too long?",
    spec: "§15.5.15",
    needs: ["uriTooLong"],
    test: (_, facts) => facts.uriTooLong,
    yes: 414,
    no: "B10",
    because: "The URI is too long.",
  },
  B10: {
    question: "Method allowed?",
    spec: "§15.5.6",
    needs: ["allowedMethods"],
    test: ({ method }, facts) => allows(facts.allowedMethods, method),
    yes: "B9",
    no: 405,
    because: "This resource does not allow the method. Allow lists those that it does.",
  },
  B9: {
    question: "Malformed?",
    spec: "§15.5.1",
    needs: ["inputError", "malformedRequest"],
    test: (_, facts) => facts.inputError !== undefined || facts.malformedRequest !== false,
    yes: 400,
    no: "B8",
    because: "The request is malformed.",
    reason: (_, facts) => facts.inputError ?? { detail: refusalText(facts.malformedRequest) },
  },
  B8: {
    question: "Authorized?",
    spec: "§15.5.2",
    needs: ["isAuthorized", "admitsStranger"],
    reads: ["Authorization"],
    test: ({ fields }, facts) => {
      const isKnown = facts.isAuthorized === true;
      return fields.authorization === undefined ? (facts.admitsStranger ?? isKnown) : isKnown;
    },
    onNo: [
      action("setHeaders", (_, { isAuthorized: challenge }) =>
        refusalText(challenge)?.trim() ? { "www-authenticate": `${challenge}` } : undefined,
      ),
    ],
    yes: "B8a",
    no: 401,
    because: "The request lacks valid credentials.",
  },
  B8a: {
    question: "Refused by its parent?",
    spec: "§15.5.5",
    onlyWith: HAS_PARENT,
    needs: ["parentRefusal"],
    test: (_, facts) => facts.parentRefusal !== undefined,
    yes: 404,
    no: "B7",
    statusOfYes: (_, facts) => facts.parentRefusal?.status,
    because: "A resource that this one belongs to does not exist, or may not be read.",
    reason: (_, facts) => facts.parentRefusal?.reason,
    place: { column: 2, row: 7.4 },
  },
  B7: {
    question: "Forbidden?",
    spec: "§15.5.4",
    needs: ["unmetScopes", "forbidden"],
    test: (_, facts) => facts.unmetScopes.length > 0 || facts.forbidden,
    yes: 403,
    no: "B7a",
    because: "The request is not permitted.",
    reason: (_, { unmetScopes }) => (unmetScopes.length > 0 ? insufficientScope(unmetScopes) : undefined),
  },
  B7a: {
    question: "Rate limited?",
    spec: "RFC 6585 §4",
    needs: ["rateLimited"],
    test: (_, facts) => facts.rateLimited !== false,
    onYes: [
      action("setHeaders", (_, { rateLimited: wait }) => {
        if (typeof wait === "boolean") return undefined;
        if (typeof wait === "number") return { "retry-after": Math.max(0, Math.ceil(wait)) };
        return { "retry-after": formatHttpDate(Math.ceil(wait.getTime() / 1000) * 1000) };
      }),
    ],
    yes: 429,
    no: "B6",
    because: "There have been too many requests.",
    place: { column: 2, row: 6.5 },
  },
  B6: {
    question: "Unsupported Content-* header?",
    spec: "§15.6.2",
    needs: ["validContentHeaders"],
    test: (_, facts) => !facts.validContentHeaders,
    yes: 501,
    no: "B5a",
    because: "A Content-* header of the request is not supported.",
  },
  B5a: {
    question: "QUERY without a type?",
    spec: "RFC 10008 §2.1",
    onlyWith: "queryTypesAccepted",
    needs: ["queryTypesAccepted"],
    reads: ["Content-Type"],
    onEnter: [
      action("setHeaders", (request, facts) => {
        const types = queryTypesOnOffer(request, facts);
        return types && { "accept-query": acceptQueryField(types) };
      }),
    ],
    test: (request, facts) => queryTypes(request, facts) !== undefined && request.contentType === undefined,
    yes: 400,
    no: "B5",
    because: "A QUERY needs a Content-Type. Accept-Query lists those that are taken.",
    place: { column: 2, row: 5.5 },
  },
  B5: {
    question: "Unknown Content-Type?",
    spec: "§15.5.16",
    needs: ["knownContentType", "contentTypesAccepted", "patchTypesAccepted", "omitsContent"],
    reads: ["Content-Type", "Content-Encoding"],
    test: (request, facts) => whyUnsupported(request, facts) !== undefined,
    yes: 415,
    no: "B4",
    reason: whyUnsupported,
  },
  B4: {
    question: "Content too large?",
    spec: "§15.5.14",
    needs: ["validEntityLength", "bodyLimit"],
    reads: ["Content-Length"],
    test: (_, facts) => !facts.validEntityLength,
    yes: 413,
    no: "B3",
    because: "The content is too large.",
    reason: (request, facts) =>
      isWithinLimit(request, facts) ? undefined : { detail: tooLarge(facts.bodyLimit) },
  },
  B3: {
    question: "OPTIONS?",
    spec: "§9.3.7",
    needs: ["options", "patchTypesAccepted"],
    test: ({ method }) => method === "OPTIONS",
    onYes: [
      action("setHeaders", (_, facts) => ({ allow: allowField(facts.allowedMethods) })),
      // RFC 5789 §3.1.
      action("setHeaders", (_, facts) => ({
        "accept-patch": facts.allowedMethods.includes("PATCH") ? Object.keys(facts.patchTypesAccepted) : [],
      })),
      action("setHeaders", (_, facts) => facts.options),
    ],
    yes: 200,
    no: "C3",
    because: "OPTIONS asks only what the resource allows.",
  },
};

/** RFC 6750 §3.1. */
function insufficientScope(scopes: readonly string[]): Reason {
  return {
    detail: `The request needs the ${scopes.length === 1 ? "scope" : "scopes"} ${scopes.join(", ")}.`,
    headers: { "www-authenticate": `Bearer error="insufficient_scope", scope="${scopes.join(" ")}"` },
  };
}

/** The words that a guard has refused with, if it has given any. */
export function refusalText(answer: unknown): string | undefined {
  return typeof answer === "string" && answer !== "" ? answer : undefined;
}
