import { type Awaitable, andThen } from "../http/awaitable.js";
import { checkCharset } from "../http/content/charset.js";
import { parseCodings } from "../http/content/coding.js";
import { isForm } from "../http/content/form.js";
import { tooLarge } from "../http/content/request-content.js";
import { HttpError, type Refusal } from "../http/http-error.js";
import { closestRange, isJson, isText, type MediaType } from "../http/media-type.js";
import { FACTS } from "../resource/facts.js";
import { handlerName } from "../resource/shorthands.js";
import { after } from "./asking.js";
import type { Answer } from "./interview.js";
import type { Run } from "./run.js";

/** Whether a request's content can be taken, judged by its headers alone, and which handler takes it. */

type Table = Answer<"contentTypesAccepted">;

export interface WriteHandler {
  readonly name: string;
  readonly handler: Table[string];
}

// RFC 9110 §8.3: content that names no type is just bytes.
const UNLABELLED: MediaType = { type: "application/octet-stream", parameters: {} };

export function takesContent(run: Run): boolean {
  return run.isPutOrPatch || run.method === "POST";
}

function tableName(run: Run): "patchTypesAccepted" | "contentTypesAccepted" {
  return run.method === "PATCH" ? "patchTypesAccepted" : "contentTypesAccepted";
}

const findInTable = after(
  (run) =>
    run.interview.recall(run.method === "PATCH" ? FACTS.patchTypesAccepted : FACTS.contentTypesAccepted),
  (run, table) => {
    const ranges = Object.keys(table);
    if (ranges.length === 0)
      throw run.interview.mistake(`allows ${run.method} but accepts no media type: define ${remedy(run)}.`);
    const key = closestRange(ranges, run.request.contentType ?? UNLABELLED);
    const handler = key === undefined ? undefined : table[key];
    run.intake = handler && { name: handlerName(handler, tableName(run), key ?? ""), handler };
    return run.intake;
  },
);

function findHandler(run: Run): Awaitable<WriteHandler | undefined> {
  const processPost = run.method === "POST" ? run.interview.resource.processPost : undefined;
  return processPost === undefined
    ? (run.intake ?? findInTable(run))
    : { name: "processPost", handler: processPost };
}

function remedy(run: Run): string {
  if (run.method === "PATCH") return "patchTypesAccepted";
  return run.method === "POST"
    ? "fromJson, contentTypesAccepted or processPost"
    : "fromJson or contentTypesAccepted";
}

export function hasHandlerForContent(run: Run): Awaitable<boolean> {
  return !takesContent(run) || andThen(findHandler(run), Boolean);
}

/** The handler for the content. There may be none if `knownContentType` let in more than the table has. */
export const writeHandler = after(
  findHandler,
  (run, found) =>
    found ??
    andThen(unsupportedType(run), (refusal) => {
      throw new HttpError(415, refusal.detail, refusal);
    }),
);

/** Lists what would be taken: RFC 9110 §15.5.16, and RFC 5789 §2.2 for PATCH. */
export function unsupportedType(run: Run): Awaitable<Omit<Refusal, "status">> {
  return andThen(run.recall(tableName(run)), (table) => {
    const accepted = Object.keys(table);
    const sent = run.request.contentType?.type;
    const fault =
      sent === undefined
        ? "The request has no valid Content-Type."
        : `Content of type ${sent} is not accepted.`;
    if (accepted.length === 0) return { detail: fault };
    return {
      detail: `${fault} Send ${accepted.join(" or ")}.`,
      headers: { [run.method === "PATCH" ? "accept-patch" : "accept"]: accepted },
      extensions: { accepted },
    };
  });
}

/** Whether we can undo the content's coding and charset. If not, the run's refusal says why. */
export function isReadable(run: Run): boolean {
  try {
    parseCodings(run.fields["content-encoding"]);
    const { type, parameters } = run.request.contentType ?? UNLABELLED;
    if (parameters.charset !== undefined && (isJson(type) || isForm(type) || isText(type)))
      checkCharset(parameters.charset);
    return true;
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    run.refusal = error;
    return false;
  }
}

export function isWithinLimit(run: Run): Awaitable<boolean> {
  return run.fields["content-length"] === undefined || declaresWithinLimit(run);
}

const declaresWithinLimit = after(
  (run) => run.contentLimit(),
  (run, limit) => {
    if (!(Number(run.fields["content-length"]) > limit)) return true;
    run.refusal = { detail: tooLarge(limit) };
    return false;
  },
);
