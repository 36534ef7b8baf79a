import type { ParsedContent } from "../../../body/read/content-source.js";
import type { RequestFields } from "../../../http/fields/syntax.js";
import { isBytes, isRecord } from "../../../runtime/kinds.js";

/** Where hosts' parsers leave what they have read. */
export interface Parsed {
  readonly body?: unknown;
  /** Koa's parser and Firebase keep the content here, and so does the usual `verify` function for Express. */
  readonly rawBody?: unknown;
  readonly file?: unknown;
  readonly files?: unknown;
  /** Express 4's parsers set this when they have parsed. */
  readonly _body?: unknown;
  /** Express's application. Only that of Express 4 has `_router`. */
  readonly app?: object;
}

/** Express 4 sets `body` to `{}` whether or not it parses. Only so short a content can have been that. */
const MAX_EMPTY_LENGTH = 32;

const isFilled = (value: unknown): boolean =>
  typeof value === "object" && value !== null && Object.keys(value).length > 0;

/** What is left of content that the host has read. It throws where a part of it would be missing. */
export function recoverContent(parsed: Parsed, fields: RequestFields): ParsedContent {
  const { body, rawBody, file, files, _body, app } = parsed;
  if (isFilled(file) || isFilled(files)) {
    throw new Error(
      "An upload parser of the host's, such as multer, has taken the form's files: mount the dispatcher before it, or find them on request.raw.",
    );
  }
  // Express 5 has no placeholder, so there `{}` is what its parser has made of JSON.
  const isExpress5 = typeof app === "function" && !("_router" in app);
  const isParsedJson = (isExpress5 || _body === true) && /json/i.test(fields["content-type"] ?? "");
  const isPlaceholder =
    !isParsedJson && isRecord(body) && !isFilled(body) && Number(fields["content-length"]) > MAX_EMPTY_LENGTH;
  const original = isBytes(rawBody) || typeof rawBody === "string" ? rawBody : undefined;
  if (body !== undefined && !isPlaceholder) return { parsed: body, original };
  if (original !== undefined) return { parsed: original };
  throw new Error(
    "The host has read the request's content and kept none of it: mount the dispatcher before what reads it.",
  );
}
