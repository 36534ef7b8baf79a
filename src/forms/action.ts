import { toEntityTag } from "../http/fields/entity-tag.js";
import { withQuery } from "../http/query.js";
import { asReference, toRequestTarget } from "../http/target.js";
import { checkOptions, isString, type OptionRules } from "../runtime/option-rules.js";
import { FORM_METHODS, METHOD, NO_MEMBERS } from "./members.js";

/** What a form's request is to be, beyond a POST. */
export interface FormActionOptions {
  /** The method that the request counts as. The default is POST. */
  method?: "POST" | "PUT" | "PATCH" | "DELETE" | undefined;
  /** The tag that `generateEtag` gives for the version that the form shows, or `null` if there is none yet. */
  ifMatch?: string | null | undefined;
}

const RULES: OptionRules<FormActionOptions> = {
  method: ["POST, PUT, PATCH or DELETE", (value) => ["POST", ...FORM_METHODS].includes(value as string)],
  ifMatch: [
    "a string as generateEtag gives it, but not a weak tag, which never matches; or null for a resource that does not exist yet",
    (value) => value === null || (isString(value) && !toEntityTag(value).startsWith("W/")),
  ],
};

/**
 * Writes the `action` of a form with `method="post"`, so that a dispatcher with `formMethods` takes its request for
 * a PUT, PATCH or DELETE. With `ifMatch`, the write gets 412 if the resource has changed since the form was shown.
 *
 * @example
 * const action = formAction("/pages/home", { method: "PUT", ifMatch: "7" });
 * const form = html`<form method="post" action="${action}">…</form>`;
 */
export function formAction(url: string | URL, options: FormActionOptions = {}): string {
  if (!isString(url) && !(url instanceof URL))
    throw new TypeError("formAction() takes a path or a URL first, such as this.request.path.");
  checkOptions("formAction()", options, RULES);
  const { method = "POST", ifMatch } = options;
  const [, path = "", search = ""] = /^([^?]*)(.*)$/s.exec(toRequestTarget(url)) ?? [];
  const [fragment = ""] = /#.*/s.exec(String(url)) ?? [];
  const query = withQuery(search, {
    ...NO_MEMBERS,
    [METHOD]: method === "POST" ? undefined : method,
    "_if-match": isString(ifMatch) ? toEntityTag(ifMatch) : undefined,
    "_if-none-match": ifMatch === null ? "*" : undefined,
  });
  // A client chooses the request's path, and `//other.example` must not send the form to another host.
  return asReference(path) + query + fragment;
}
