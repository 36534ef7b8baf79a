import type { Exit } from "../analysis/reach.js";
import { isPutOrPatch } from "../http/methods.js";
import type { CallbackName } from "../resource/callbacks.js";
import type { ResponseObject } from "./options.js";
import { declared } from "./parameters.js";
import type { Subject } from "./subject.js";

const MEANINGS = {
  ETag: "The version of this representation, for If-Match and If-None-Match.",
  "Last-Modified": "When the resource last changed.",
  "Cache-Control": "How this may be cached.",
  Expires: "When this goes stale.",
  "Content-Language": "The language that was chosen.",
  "Content-Encoding": "How the content is compressed.",
  "Content-Location": "The resource that the content shows.",
  "Content-Range": "Which bytes these are, and how many there are in all.",
  "Accept-Ranges": "The unit in which parts can be had.",
  "Preference-Applied": "That Prefer was honoured.",
  Location: "The URL to go on with.",
  "Retry-After": "When to try again: in seconds, or as a date.",
  "WWW-Authenticate": "How to authenticate.",
  Accept: "The media types that are taken.",
  "Accept-Patch": "The media types of patch that are taken.",
  "Accept-Query": "The media types of query that are taken.",
};

type Name = keyof typeof MEANINGS;

/** Those that are sent only by a resource that has this callback. */
const NEEDS: Partial<Record<Name, CallbackName>> = {
  ETag: "generateEtag",
  "Last-Modified": "lastModified",
  "Cache-Control": "cacheControl",
  Expires: "expires",
  "Content-Language": "languagesProvided",
  "Content-Encoding": "encodingsProvided",
  "Accept-Ranges": "rangesProvided",
  "Accept-Query": "queryTypesAccepted",
};

const CACHING: readonly Name[] = ["ETag", "Last-Modified", "Cache-Control", "Expires"];

const BY_STATUS: Readonly<Record<number, readonly Name[] | undefined>> = {
  202: ["Location"],
  206: ["Content-Range"],
  301: ["Location"],
  303: ["Location"],
  304: CACHING,
  307: ["Location"],
  401: ["WWW-Authenticate"],
  416: ["Content-Range"],
  429: ["Retry-After"],
  503: ["Retry-After"],
};

function namesFor({ method, profile }: Subject, status: number, exits: readonly Exit[]): Name[] {
  const cases = exits.flatMap((exit) => exit.cases);
  const names: Name[] = [...(BY_STATUS[status] ?? []), "Accept-Query"];
  if (exits.some(({ node }) => node === "B7") && profile.plan?.scopesFor(method).length)
    names.push("WWW-Authenticate");
  if (status === 403 && profile.plan?.ancestors.some((plan) => plan.scopesFor("GET").length > 0))
    names.push("WWW-Authenticate");
  if (status === 415) names.push(method === "PATCH" ? "Accept-Patch" : "Accept");
  if (exits.some(({ node }) => node === "G7e")) names.push("Retry-After");
  if (status === 201 && (profile.plan === undefined || cases.some(({ outcome }) => outcome === "created")))
    names.push("Location");
  if (![200, 201, 202, 206, 300].includes(status)) return names;

  names.push("Content-Encoding");
  if (cases.some(({ isRead }) => isRead)) return [...CACHING, "Content-Language", "Accept-Ranges", ...names];
  // Any handler may answer with `representation()`, and a client may ask a PUT or PATCH for that.
  if (status === 202 || (status === 201 && !isPutOrPatch(method)) || profile.provided.length === 0)
    return names;
  const preferred: Name[] = isPutOrPatch(method) ? ["Preference-Applied"] : [];
  return ["ETag", "Last-Modified", "Content-Language", "Content-Location", ...preferred, ...names];
}

export function headersOf(
  subject: Subject,
  status: number,
  exits: readonly Exit[],
): ResponseObject["headers"] {
  const names = namesFor(subject, status, exits).filter(
    (name) => !NEEDS[name] || subject.profile.defines(NEEDS[name]),
  );
  const isSuccess = status < 300 || status === 303;
  const own = isSuccess
    ? declared(subject, subject.operation?.responseHeaders, "header", "ResponseHeaders")
    : [];
  const entries = [
    ...names
      .filter((name) => !own.some((header) => header.name.toLowerCase() === name.toLowerCase()))
      .map((name) => [name, { description: MEANINGS[name], schema: { type: "string" } }]),
    ...own.map(({ name, description = "", required, schema }) => [
      name,
      { description, ...(required && { required }), schema },
    ]),
  ];
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}
