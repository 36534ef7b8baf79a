import { canDecode, unsupportedCharset } from "../../http/charset.js";
import { parseCodings, unsupportedCoding } from "../../http/fields/content-encoding.js";
import { closestRange, isForm, isJson, isText, type MediaType } from "../../http/fields/media-type.js";
import { excerpt, type Reason } from "../../http/http-error.js";
import { isPutOrPatch } from "../../http/methods.js";
import { handlerName } from "../../resource/shorthands.js";
import { Failure, mistake, type WriteHandler } from "../action.js";
import { type Rule, remembered } from "../facts.js";

/** The request's content, as far as its headers describe it. */

// RFC 9110 §8.3: content that names no type is just bytes.
const UNLABELLED: MediaType = { type: "application/octet-stream", parameters: {} };

/** The media types of a QUERY's content, if the resource takes QUERY (RFC 10008). */
export const queryTypesOnOffer: Rule<readonly string[] | undefined> = (_, facts) =>
  facts.defines("queryTypesAccepted") && facts.allowedMethods.includes("QUERY")
    ? facts.queryTypesAccepted
    : undefined;

/** The same, but only if this request is a QUERY. */
export const queryTypes = remembered("request", (request, facts) =>
  request.method === "QUERY" ? queryTypesOnOffer(request, facts) : undefined,
);

/** Whether the request asks for the representation: a GET, a HEAD, or a QUERY that the resource takes. */
export const isRead: Rule<boolean> = (request, facts) =>
  request.method === "GET" ||
  request.method === "HEAD" ||
  (request.isSafe && queryTypes(request, facts) !== undefined);

export const takesContent: Rule<boolean> = (request, facts) =>
  request.isSafe
    ? queryTypes(request, facts) !== undefined
    : request.method === "POST" || isPutOrPatch(request.method);

const tableFor = (method: string) => (method === "PATCH" ? "patchTypesAccepted" : "contentTypesAccepted");

const handlerInTable = remembered("request", ({ method, contentType = UNLABELLED }, facts) => {
  const table = facts[tableFor(method)];
  const ranges = Object.keys(table);
  if (ranges.length === 0)
    return mistake(`allows ${method} but accepts no media type: define ${remedy(method)}.`);
  const range = closestRange(ranges, contentType) ?? (facts.omitsContent ? ranges[0] : undefined);
  const entry = range === undefined ? undefined : table[range];
  return entry && { name: handlerName(entry, tableFor(method), range ?? ""), entry };
});

function remedy(method: string): string {
  if (method === "PATCH") return "patchTypesAccepted";
  return method === "POST"
    ? "fromJson, contentTypesAccepted or processPost"
    : "fromJson or contentTypesAccepted";
}

/** The handler for the content of a PUT, POST or PATCH, if there is one for its type. */
export const handlerForContent: Rule<WriteHandler | Failure | undefined> = (request, facts) =>
  request.method === "POST" && facts.defines("processPost")
    ? { name: "processPost" }
    : handlerInTable(request, facts);

/** The default of `knownContentType`. */
export const hasHandlerForContent: Rule<boolean | Failure> = (request, facts) => {
  const types = queryTypes(request, facts);
  if (types !== undefined) return closestRange(types, request.contentType ?? UNLABELLED) !== undefined;
  if (!takesContent(request, facts)) return true;
  const handler = handlerForContent(request, facts);
  return handler instanceof Failure ? handler : handler !== undefined;
};

/** The default of `validEntityLength`. */
export const isWithinLimit: Rule<boolean> = ({ fields }, facts) =>
  fields["content-length"] === undefined || !(Number(fields["content-length"]) > facts.bodyLimit);

/** Lists what would be taken: RFC 9110 §15.5.16, and RFC 5789 §2.2 for PATCH. */
export const unsupportedType: Rule<Reason> = (request, facts) => {
  const { method, contentType } = request;
  const fault =
    contentType === undefined
      ? "The request has no valid Content-Type."
      : `Content of type ${excerpt(contentType.type)} is not accepted.`;
  const accepted = queryTypes(request, facts) ?? Object.keys(facts[tableFor(method)]);
  if (accepted.length === 0) return { detail: fault };
  return {
    detail: `${fault} Send ${accepted.join(" or ")}.`,
    headers: { [method === "PATCH" ? "accept-patch" : "accept"]: accepted },
    extensions: { accepted },
  };
};

/** Why the content is not taken: for its type, its coding or its charset. */
export const whyUnsupported: Rule<Reason | undefined> = (request, facts) => {
  const isExpected = takesContent(request, facts);
  if (!isExpected && !request.hasContent) return undefined;
  if (!facts.knownContentType) return unsupportedType(request, facts);
  if (!isExpected) return undefined;
  const coding = request.fields["content-encoding"];
  if (parseCodings(coding) === undefined) return unsupportedCoding(coding);
  const { type, parameters } = request.contentType ?? UNLABELLED;
  const hasCharset = parameters.charset !== undefined && (isJson(type) || isForm(type) || isText(type));
  return hasCharset && !canDecode(parameters.charset ?? "")
    ? unsupportedCharset(parameters.charset ?? "")
    : undefined;
};
