import type { Middleware } from "../dispatch/context.js";
import { ORIGINS, refuseCrossOrigin } from "../http/cross-origin.js";
import type { HttpRequest } from "../message/request.js";
import type { MaybePromise } from "../resource/resource.js";
import { adopt, andThen } from "../runtime/awaitable.js";
import { checkOptions, FUNCTION, type OptionRules } from "../runtime/option-rules.js";

/** The exceptions that {@link csrf} makes. */
export interface CsrfOptions {
  /** Other origins whose pages may write, such as `https://app.example`. */
  trustedOrigins?: readonly string[];
  /** Lets a request through unchecked if it returns `true`, as for a library that checks origins itself. */
  skip?: (request: HttpRequest) => MaybePromise<boolean>;
}

const RULES: OptionRules<CsrfOptions> = { trustedOrigins: ORIGINS, skip: FUNCTION };

/**
 * Middleware that refuses with 403 a write that a browser sends from a page of another origin. Any application with
 * cookie sessions needs it. Safe methods pass, and so do clients that are not browsers. It needs no tokens.
 *
 * @example
 * app.use(csrf({ trustedOrigins: ["https://admin.example"] }));
 */
export function csrf(options: CsrfOptions = {}): Middleware {
  checkOptions("csrf()", options, RULES);
  const { trustedOrigins = [], skip } = options;
  return function csrf({ request }, next) {
    if (request.isSafe) return next();
    return andThen(adopt(skip?.(request)), (isSkipped) => {
      if (isSkipped !== true) refuseCrossOrigin(request.fields, request.clientAuthority, trustedOrigins);
      return next();
    });
  };
}
