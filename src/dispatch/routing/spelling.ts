import { paramsIn } from "../../http/pattern.js";
import { asReference } from "../../http/target.js";
import type { HttpRequest } from "../../message/request.js";
import type { Route } from "./route.js";

/** An escaped letter, digit, `-`, `.` or `_`. Only `~` is escaped by clients that mean no harm. */
const NEEDLESS_ESCAPE = /%(?:3\d|[46][1-9A-F]|[57][\dA]|2[DE]|5F)/g;

/**
 * Where to send a request that has reached its route by a spelling which a guard of the host's would have
 * missed, if it has. The client comes back with the spelling that the guard knows.
 */
export function canonicalPath({ path, source, target }: HttpRequest, route: Route): string | undefined {
  if (!source.hostMatchesRawPath && !source.hostHasStrictRouting) return undefined;
  let proper =
    source.hostMatchesRawPath && path.includes("%")
      ? path.replace(NEEDLESS_ESCAPE, decodeURIComponent)
      : path;
  if (
    source.hostHasStrictRouting &&
    path !== "/" &&
    route.endsInSlash !== undefined &&
    route.endsInSlash !== path.endsWith("/")
  )
    proper = route.endsInSlash ? `${proper}/` : proper.slice(0, -1);
  return proper === path ? undefined : asReference(proper) + (source.sentSearch ?? target.search);
}

/** `undefined` for a pattern with a wildcard, whose folders have a slash and whose files have none. */
export function endsInSlash(pattern: string): boolean | undefined {
  return paramsIn(pattern).some(({ spans }) => spans) ? undefined : pattern !== "/" && pattern.endsWith("/");
}
