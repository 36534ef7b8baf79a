import { acceptQueryField } from "../../http/accept-query.js";
import { type Awaitable, andThen } from "../../http/awaitable.js";
import { checkCharset } from "../../http/content/charset.js";
import { parseCodings } from "../../http/content/coding.js";
import { isForm } from "../../http/content/form.js";
import { tooLarge } from "../../http/content/request-content.js";
import { formatHttpDate } from "../../http/date.js";
import { excerpt, HttpError, type Reason } from "../../http/http-error.js";
import { closestRange, isJson, isText, type MediaType } from "../../http/media-type.js";
import { allowField, allows, isPutOrPatch } from "../../http/methods.js";
import type { HttpRequest } from "../../http/request.js";
import type { HttpResponse } from "../../http/response.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import type { RequestChecks } from "../../resource/declared.js";
import { handlerName } from "../../resource/shorthands.js";
import type { Answer, Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import type { Rows } from "../node.js";
import { onlyIf, unless } from "../supposition.js";

interface Reach {
  readonly request: HttpRequest;
  readonly callbacks: Callbacks;
  readonly access: Access;
}

const not = (answer: boolean): boolean => !answer;

/** May this request be served at all? Nothing here reads its content or the resource's state. */
export const accessRows: Rows<Reach> = {
  B13: {
    question: "Service available?",
    spec: "§15.6.4",
    asks: ["serviceAvailable"],
    test: ({ callbacks }) => callbacks.ask(CALLBACKS.serviceAvailable),
    foreseen: unless(true, "serviceAvailable"),
    yes: "B12",
    no: 503,
    because: "The service is not available at the moment.",
  },
  B12: {
    question: "Known method?",
    spec: "§15.6.2",
    asks: ["knownMethods", "allowedMethods"],
    test: ({ access }) => access.isKnownMethod(),
    foreseen: () => true,
    yes: "B11",
    no: 501,
    because: "The method is not known here.",
  },
  B11: {
    question: "URI too long?",
    spec: "§15.5.15",
    asks: ["uriTooLong"],
    test: ({ callbacks }) => callbacks.ask(CALLBACKS.uriTooLong),
    foreseen: unless(false, "uriTooLong"),
    yes: 414,
    no: "B10",
    because: "The URI is too long.",
  },
  B10: {
    question: "Method allowed?",
    spec: "§15.5.6",
    asks: ["allowedMethods"],
    test: ({ access }) => access.isAllowedMethod(),
    foreseen: () => true,
    yes: "B9",
    no: 405,
    because: "This resource does not allow the method. Allow lists those that it does.",
  },
  B9: {
    question: "Malformed?",
    spec: "§15.5.1",
    asks: ["malformedRequest"],
    test: ({ access }) => access.isMalformed(),
    foreseen: onlyIf(({ defines, checksInput }) => checksInput || defines("malformedRequest")),
    sample: "a query or a header that does not fit",
    yes: 400,
    no: "B8",
    because: "The request is malformed.",
    reason: ({ access }) => access.reason,
  },
  B8: {
    question: "Authorized?",
    spec: "§15.5.2",
    asks: ["isAuthorized"],
    reads: ["Authorization"],
    test: ({ access }) => access.isAuthorized(),
    foreseen: unless(true, "isAuthorized"),
    sample: "wrong credentials",
    yes: "B7",
    no: 401,
    because: "The request lacks valid credentials.",
  },
  B7: {
    question: "Forbidden?",
    spec: "§15.5.4",
    asks: ["forbidden"],
    test: ({ callbacks }) => callbacks.ask(CALLBACKS.forbidden),
    foreseen: unless(false, "forbidden"),
    yes: 403,
    no: "B7a",
    because: "The request is not permitted.",
  },
  B7a: {
    question: "Rate limited?",
    spec: "RFC 6585 §4",
    asks: ["rateLimited"],
    test: ({ access }) => access.isRateLimited(),
    foreseen: unless(false, "rateLimited"),
    yes: 429,
    no: "B6",
    because: "There have been too many requests.",
    place: { column: 2, row: 6.5 },
  },
  B6: {
    question: "Unsupported Content-* header?",
    spec: "§15.6.2",
    asks: ["validContentHeaders"],
    test: ({ callbacks }) => andThen(callbacks.ask(CALLBACKS.validContentHeaders), not),
    foreseen: unless(false, "validContentHeaders"),
    yes: 501,
    no: "B5a",
    because: "A Content-* header of the request is not supported.",
  },
  B5a: {
    question: "QUERY without a type?",
    spec: "RFC 10008 §2.1",
    onlyWith: "queryTypesAccepted",
    asks: ["queryTypesAccepted"],
    reads: ["Content-Type"],
    test: ({ access }) => access.isUntypedQuery(),
    foreseen: onlyIf(({ method }) => method === "QUERY"),
    sample: "no Content-Type",
    yes: 400,
    no: "B5",
    because: "A QUERY needs a Content-Type. Accept-Query lists those that are taken.",
    place: { column: 2, row: 5.5 },
  },
  B5: {
    question: "Unknown Content-Type?",
    spec: "§15.5.16",
    asks: ["knownContentType", "contentTypesAccepted", "patchTypesAccepted"],
    reads: ["Content-Type", "Content-Encoding"],
    test: ({ access, request }) =>
      (access.takesContent || request.source.hasContent) && access.isUnknownType(),
    foreseen: onlyIf(({ accepted }) => accepted.length > 0 && !accepted.includes("*/*")),
    sample: "Content-Type: application/x-unknown",
    yes: 415,
    no: "B4",
    reason: ({ access }) => access.reason,
  },
  B4: {
    question: "Content too large?",
    spec: "§15.5.14",
    asks: ["validEntityLength", "bodyLimit"],
    reads: ["Content-Length"],
    test: ({ callbacks }) => andThen(callbacks.ask(CALLBACKS.validEntityLength), not),
    foreseen: onlyIf(({ accepted }) => accepted.length > 0),
    sample: "more content than bodyLimit",
    yes: 413,
    no: "B3",
    because: "The content is too large.",
    reason: ({ access }) => access.reason,
  },
  B3: {
    question: "OPTIONS?",
    spec: "§9.3.7",
    asks: ["options", "patchTypesAccepted"],
    test: ({ request }) => request.method === "OPTIONS",
    foreseen: ({ method }) => method === "OPTIONS",
    onYes: ({ access }) => access.describeOptions(),
    yes: 200,
    no: "C3",
    because: "OPTIONS asks only what the resource allows.",
  },
};

type Table = Answer<"contentTypesAccepted">;

/** What takes a write, with its name for traces and errors. */
export interface WriteHandler {
  readonly name: string;
  readonly method: Table[string];
}

// RFC 9110 §8.3: content that names no type is just bytes.
const UNLABELLED: MediaType = { type: "application/octet-stream", parameters: {} };

/** What the resource allows and accepts, and why it refuses. */
export class Access {
  readonly #request: HttpRequest;
  readonly #response: HttpResponse;
  readonly #callbacks: Callbacks;
  readonly #checks: RequestChecks | undefined;
  /** Those that the resource takes, if this request is a QUERY. */
  #queryTypes: readonly string[] | undefined;
  #allowed: Awaitable<readonly string[]> | undefined;
  #accepted: Awaitable<Table> | undefined;
  #handler: WriteHandler | undefined;
  #limit: Awaitable<number> | undefined;
  #reason: Reason | undefined;

  constructor({ request, response, checks }: Environment, callbacks: Callbacks) {
    this.#request = request;
    this.#response = response;
    this.#callbacks = callbacks;
    this.#checks = checks;
  }

  get reason(): Reason | undefined {
    return this.#reason;
  }

  get takesContent(): boolean {
    const { method } = this.#request;
    return isPutOrPatch(method) || method === "POST" || this.#queryTypes !== undefined;
  }

  allowedMethods(): Awaitable<readonly string[]> {
    this.#allowed ??= this.#callbacks.ask(CALLBACKS.allowedMethods);
    return this.#allowed;
  }

  isKnownMethod(): Awaitable<boolean> {
    return andThen(
      this.#callbacks.ask(CALLBACKS.knownMethods),
      (known) =>
        known.includes(this.#request.method) ||
        (this.#request.method === "QUERY" && this.#callbacks.has(CALLBACKS.queryTypesAccepted)) ||
        this.isAllowedMethod(),
    );
  }

  isAllowedMethod(): Awaitable<boolean> {
    return andThen(this.allowedMethods(), (methods) => allows(methods, this.#request.method));
  }

  isMalformed(): Awaitable<boolean> {
    this.#reason = this.#checks?.fault;
    if (this.#reason !== undefined) return true;
    return andThen(this.#callbacks.ask(CALLBACKS.malformedRequest), (fault) => {
      if (typeof fault === "string" && fault !== "") this.#reason = { detail: fault };
      return fault !== false;
    });
  }

  isAuthorized(): Awaitable<boolean> {
    const ask = (): Awaitable<boolean | string> => this.#callbacks.ask(CALLBACKS.isAuthorized);
    const checks = this.#callbacks.has(CALLBACKS.isAuthorized) ? this.#checks : undefined;
    return andThen(checks === undefined ? ask() : checks.authorize(ask), (answer) => {
      if (typeof answer === "string" && answer.trim() !== "")
        this.#response.headers.set("www-authenticate", answer);
      return answer === true;
    });
  }

  isRateLimited(): Awaitable<boolean> {
    return andThen(this.#callbacks.ask(CALLBACKS.rateLimited), (wait) => {
      if (typeof wait === "boolean") return wait;
      const retryAfter = typeof wait === "number" ? Math.max(0, Math.ceil(wait)) : formatHttpDate(wait);
      this.#response.headers.set("retry-after", retryAfter);
      return true;
    });
  }

  async describeOptions(): Promise<void> {
    const { headers } = this.#response;
    const allowed = await this.allowedMethods();
    headers.write("allow", allowField(allowed));
    // RFC 5789 §3.1.
    const patches = allowed.includes("PATCH") ? await this.#callbacks.ask(CALLBACKS.patchTypesAccepted) : {};
    headers.assign({ "accept-patch": Object.keys(patches) });
    headers.assign(await this.#callbacks.ask(CALLBACKS.options));
  }

  // The content, judged by its headers alone.

  async isUntypedQuery(): Promise<boolean> {
    if (!(await this.allowedMethods()).includes("QUERY")) return false;
    const types = await this.#callbacks.ask(CALLBACKS.queryTypesAccepted);
    this.#response.headers.set("accept-query", acceptQueryField(types));
    if (this.#request.method !== "QUERY") return false;
    this.#queryTypes = types;
    this.#request.isRead = true;
    return this.#request.contentType === undefined;
  }

  isUnknownType(): Awaitable<boolean> {
    return andThen(this.#callbacks.ask(CALLBACKS.knownContentType), (known) => {
      if (known) return this.takesContent && !this.#isReadable();
      return andThen(this.#unsupportedType(), (reason) => {
        this.#reason = reason;
        return true;
      });
    });
  }

  /** The default of `knownContentType`. */
  hasHandler(): Awaitable<boolean> {
    if (this.#queryTypes === undefined) return !this.takesContent || andThen(this.#findHandler(), Boolean);
    return closestRange(this.#queryTypes, this.#request.contentType ?? UNLABELLED) !== undefined;
  }

  /** The handler for the content. There may be none if `knownContentType` let in more than the table has. */
  handler(): Awaitable<WriteHandler> {
    return andThen(
      this.#findHandler(),
      (found) =>
        found ??
        andThen(this.#unsupportedType(), (reason) => {
          throw new HttpError(415, reason.detail, reason);
        }),
    );
  }

  contentLimit(): Awaitable<number> {
    this.#limit ??= this.#callbacks.ask(CALLBACKS.bodyLimit);
    return this.#limit;
  }

  /** The default of `validEntityLength`. */
  isWithinLimit(): Awaitable<boolean> {
    const length = this.#request.fields["content-length"];
    if (length === undefined) return true;
    return andThen(this.contentLimit(), (limit) => {
      const isTooLarge = Number(length) > limit;
      if (isTooLarge) this.#reason = { detail: tooLarge(limit) };
      return !isTooLarge;
    });
  }

  get #tableName(): "patchTypesAccepted" | "contentTypesAccepted" {
    return this.#request.method === "PATCH" ? "patchTypesAccepted" : "contentTypesAccepted";
  }

  #acceptedTypes(): Awaitable<Table> {
    this.#accepted ??= this.#callbacks.ask(CALLBACKS[this.#tableName]);
    return this.#accepted;
  }

  #findHandler(): Awaitable<WriteHandler | undefined> {
    const { method, contentType = UNLABELLED } = this.#request;
    const processPost = method === "POST" ? this.#callbacks.resource.processPost : undefined;
    if (processPost !== undefined) return { name: "processPost", method: processPost };
    if (this.#handler !== undefined) return this.#handler;
    return andThen(this.#acceptedTypes(), (table) => {
      const ranges = Object.keys(table);
      if (ranges.length === 0)
        throw this.#callbacks.mistake(
          `allows ${method} but accepts no media type: define ${remedy(method)}.`,
        );
      const key = closestRange(ranges, contentType) ?? (this.#checks?.omitsBody ? ranges[0] : undefined);
      const found = key === undefined ? undefined : table[key];
      this.#handler = found && { name: handlerName(found, this.#tableName, key ?? ""), method: found };
      return this.#handler;
    });
  }

  /** Lists what would be taken: RFC 9110 §15.5.16, and RFC 5789 §2.2 for PATCH. */
  #unsupportedType(): Awaitable<Reason> {
    const { method, contentType } = this.#request;
    const fault =
      contentType === undefined
        ? "The request has no valid Content-Type."
        : `Content of type ${excerpt(contentType.type)} is not accepted.`;
    return andThen(this.#queryTypes ?? andThen(this.#acceptedTypes(), Object.keys), (accepted) => {
      if (accepted.length === 0) return { detail: fault };
      return {
        detail: `${fault} Send ${accepted.join(" or ")}.`,
        headers: { [method === "PATCH" ? "accept-patch" : "accept"]: accepted },
        extensions: { accepted },
      };
    });
  }

  /** Whether we can undo the content's coding and charset. */
  #isReadable(): boolean {
    try {
      parseCodings(this.#request.fields["content-encoding"]);
      const { type, parameters } = this.#request.contentType ?? UNLABELLED;
      if (parameters.charset !== undefined && (isJson(type) || isForm(type) || isText(type)))
        checkCharset(parameters.charset);
      return true;
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      this.#reason = error;
      return false;
    }
  }
}

function remedy(method: string): string {
  if (method === "PATCH") return "patchTypesAccepted";
  return method === "POST"
    ? "fromJson, contentTypesAccepted or processPost"
    : "fromJson or contentTypesAccepted";
}
