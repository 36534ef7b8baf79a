import type { Middleware } from "../dispatch/context.js";
import { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../message/request.js";
import type { MaybePromise } from "../resource/resource.js";

/** Only `true` passes. A string is the challenge of a 401, and anything else is a 403. */
export type Authorize = (request: HttpRequest) => MaybePromise<boolean | string>;

/** The guard of a tool's pages. */
export function authorizing(authorize: Authorize, refusal: string): Middleware {
  return async function guard({ request }, next) {
    const answer = await authorize(request);
    if (typeof answer === "string" && answer !== "")
      throw new HttpError(401, undefined, { headers: { "www-authenticate": answer } });
    if (answer !== true) throw new HttpError(403, refusal);
    await next();
  };
}
