import type { Context, Middleware } from "../dispatch/context.js";
import { asBrowsersWriteIt, isOrigin } from "../http/cross-origin.js";
import { isToken } from "../http/fields/syntax.js";
import type { HttpRequest } from "../message/request.js";
import type { ResponseHeaders } from "../message/response-headers.js";
import { halt } from "../resource/halt.js";
import { type Awaitable, adopt, andThen } from "../runtime/awaitable.js";
import { checkOptions, FLAG, type OptionRules } from "../runtime/option-rules.js";

/** Which pages on other origins may call the dispatcher. */
export interface CorsOptions {
  /** `"*"` (the default), one origin such as `https://app.example`, a list of them, or a test. */
  origin?: string | readonly string[] | ((origin: string, request: HttpRequest) => boolean);
  /** Lets scripts send cookies and read the answer. It needs named origins. */
  credentials?: boolean;
  /** The methods that scripts may use. Default: whichever they ask for, and the resource decides. */
  methods?: readonly string[];
  /** The request headers that scripts may send. Default: whichever they ask for. */
  allowHeaders?: readonly string[];
  /** Response headers that scripts may read, beside ETag, Location and the others that the machine sets. */
  exposeHeaders?: readonly string[];
  /** Seconds for which a browser may remember a preflight. The default is 600. */
  maxAge?: number;
}

/** {@link CorsOptions} whose test of the origin may be async. */
type AsyncCorsOptions = Omit<CorsOptions, "origin"> & {
  /** `"*"` (the default), one origin such as `https://app.example`, a list of them, or a test, which may be async. */
  origin?:
    | string
    | readonly string[]
    | ((origin: string, request: HttpRequest) => boolean | PromiseLike<boolean>);
};

const EXPOSED = [
  "ETag",
  "Location",
  "Content-Location",
  "Content-Disposition",
  "Content-Range",
  "Accept-Ranges",
  "Accept-Patch",
  "Accept-Query",
  "Allow",
  "Link",
  "Preference-Applied",
  "Retry-After",
  "WWW-Authenticate",
];

const EXPOSED_WITH_KEY = "Idempotent-Replayed, Idempotency-Key-Ignored";

const NAMES = [
  "an array of names",
  (value: unknown) => Array.isArray(value) && value.every(isToken),
] as const;

const RULES: OptionRules<AsyncCorsOptions> = {
  origin: [
    '"*", a function, or origins such as "https://app.example", in lower case and with no slash at the end',
    (value) => value === "*" || typeof value === "function" || [value].flat().every(isOrigin),
  ],
  credentials: FLAG,
  methods: NAMES,
  allowHeaders: NAMES,
  exposeHeaders: NAMES,
  maxAge: ["a whole number of seconds", (value) => Number.isInteger(value) && Number(value) >= 0],
};

/**
 * Middleware that lets pages on other origins call the application. It answers a preflight with 204, and by
 * default admits any origin, without cookies. Add it before any middleware that can refuse.
 *
 * @example
 * app.use(cors({ origin: "https://app.example", credentials: true }));
 */
export function cors(options: AsyncCorsOptions = {}): Middleware {
  checkOptions("cors()", options, RULES);
  const {
    origin: allowed = "*",
    credentials = false,
    methods,
    allowHeaders,
    exposeHeaders = [],
    maxAge = 600,
  } = options;
  if (credentials && allowed === "*") {
    throw new TypeError(
      "cors() cannot allow credentials from every origin, or any site could act as your users: list the origins.",
    );
  }
  const listed = typeof allowed === "function" ? [] : [allowed].flat().map(asBrowsersWriteIt);
  const exposed = [...EXPOSED, ...exposeHeaders].join(", ");

  // With credentials, a browser takes "*" in a list for a name like any other, so we write out what it stands for.
  const hasStar = (names: readonly string[] | undefined): boolean =>
    credentials && names?.includes("*") === true;
  const exposesAll = hasStar(exposeHeaders);

  function grant(request: HttpRequest): Awaitable<string | undefined> {
    const { origin } = request.fields;
    if (allowed === "*") return "*";
    if (origin === undefined) return undefined;
    const passes = typeof allowed === "function" ? adopt(allowed(origin, request)) : listed.includes(origin);
    return andThen(passes, (answer) => (answer === true ? origin : undefined));
  }

  function answer(
    { request, response: { headers } }: Context,
    next: () => Promise<void>,
    granted: string | undefined,
  ): Promise<void> {
    if (granted !== undefined) {
      headers.set("access-control-allow-origin", granted);
      if (credentials) headers.write("access-control-allow-credentials", "true");
    }

    const method = request.fields["access-control-request-method"];
    if (request.method !== "OPTIONS" || method === undefined || request.fields.origin === undefined) {
      if (granted === undefined) return next();
      // A script has a use for these two only if it has sent a key.
      const ofKey = request.fields["idempotency-key"] === undefined ? "" : `, ${EXPOSED_WITH_KEY}`;
      headers.write("access-control-expose-headers", exposed + ofKey);
      return exposesAll ? next().then(() => exposeAll(headers)) : next();
    }
    // A preflight carries no credentials, so it must not reach isAuthorized.
    headers.append("vary", "Access-Control-Request-Method, Access-Control-Request-Headers");
    const asked = request.fields["access-control-request-headers"];
    const preflight = {
      "access-control-allow-methods": hasStar(methods) ? method : (methods ?? method),
      "access-control-allow-headers": hasStar(allowHeaders) ? asked : (allowHeaders ?? asked),
      "access-control-max-age": maxAge,
    };
    return halt(204, { headers: granted === undefined ? {} : preflight });
  }

  return function cors(context, next) {
    // A cache must not give one origin's answer to another, nor the answer for no origin to any.
    if (allowed !== "*") context.response.headers.vary("Origin");
    return andThen(grant(context.request), (granted) => answer(context, next, granted));
  };
}

function exposeAll(headers: ResponseHeaders): void {
  const names = [...headers]
    .map(([name]) => name)
    .filter((name) => !/^(?:set-cookie$|access-control-)/.test(name));
  if (names.length > 0) headers.append("access-control-expose-headers", names.join(", "));
}
