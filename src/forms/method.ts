import { refuseCrossOrigin } from "../http/cross-origin.js";
import { isForm } from "../http/fields/media-type.js";
import { excerpt, HttpError } from "../http/http-error.js";
import { withQuery } from "../http/query.js";
import { HttpRequest, type RequestPolicy } from "../message/request.js";
import { changedSource, type RequestSource } from "../message/request-source.js";
import { CONDITIONS, FORM_METHODS, METHOD, NO_MEMBERS } from "./members.js";
import type { FormSettings } from "./settings.js";

/** Turns a form's POST into the request that its query asks for, before anything else has looked at it. */

/**
 * Gives the source itself if it is no such form, or if it leads to a dispatcher without `formMethods`. A form that
 * is refused stays a POST, and has a fault that keeps it from every resource.
 */
export function withFormMethod(
  source: RequestSource,
  policy: RequestPolicy,
  settingsFor: (request: HttpRequest) => RequestPolicy & FormSettings,
): RequestSource {
  if (source.method !== "POST" || source.fault !== undefined) return source;
  const sent = new HttpRequest(source, policy);
  if (!isForm(sent.contentType?.type ?? "") || !Object.keys(NO_MEMBERS).some((name) => sent.query.has(name)))
    return source;

  const meant = orRefusal(() => rewrite(sent));
  const settings = settingsFor(meant instanceof HttpError ? sent : new HttpRequest(meant, policy));
  if (settings.formMethods === undefined) return source;
  const { trustedOrigins } = settings.formMethods;
  // A form needs no preflight, so without this rule any site could send a PUT or a DELETE.
  const result =
    orRefusal(() =>
      refuseCrossOrigin(source.fields, new HttpRequest(source, settings).clientAuthority, trustedOrigins),
    ) ?? meant;
  return result instanceof HttpError ? changedSource(source, { fault: result }) : result;
}

function rewrite({ source, query, target }: HttpRequest): RequestSource {
  const given = onlyValue(query, METHOD);
  const method = given?.toUpperCase() ?? "POST";
  if (given !== undefined && !FORM_METHODS.includes(method))
    throw new HttpError(400, `${METHOD} must be PUT, PATCH or DELETE, not "${excerpt(given)}".`);

  const fields: Record<string, string | undefined> = Object.assign(Object.create(null), source.fields);
  for (const [member, header] of Object.entries(CONDITIONS)) {
    const value = onlyValue(query, member);
    if (value === undefined) continue;
    if (!/^[\x20-\x7e\x80-\xff]+$/.test(value))
      throw new HttpError(400, `${member} must be an entity tag. Write the form's action with formAction().`);
    // To drop either condition could lose an update.
    if ((fields[header] ?? value) !== value)
      throw new HttpError(400, `The request has both ${member} and the ${header} header, and they differ.`);
    fields[header] = value;
  }
  const path = source.target.slice(0, -target.search.length);
  return changedSource(source, {
    method,
    fields,
    target: path + withQuery(target.search, NO_MEMBERS),
    sentSearch: target.search,
  });
}

function onlyValue(query: URLSearchParams, name: string): string | undefined {
  const [value, ...others] = query.getAll(name);
  if (others.length > 0) throw new HttpError(400, `The query has ${name} more than once.`);
  return value;
}

function orRefusal<Result>(work: () => Result): Result | HttpError {
  try {
    return work();
  } catch (error) {
    if (error instanceof HttpError) return error;
    throw error;
  }
}
