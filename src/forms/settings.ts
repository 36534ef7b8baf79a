import { ORIGINS } from "../http/cross-origin.js";
import { isRecord } from "../runtime/kinds.js";
import { hasOnly } from "../runtime/option-rules.js";

type FormMethodsOption = boolean | { trustedOrigins?: readonly string[] };

export interface FormSettings {
  /** `undefined` where a form is only ever a POST. */
  readonly formMethods: { readonly trustedOrigins: readonly string[] } | undefined;
}

const [ORIGINS_EXPECTED, areOrigins] = ORIGINS;
const hasOnlyOrigins = hasOnly({ trustedOrigins: (list) => areOrigins(list ?? []) });

export const FORM_METHODS_RULE = [
  `true, false or { trustedOrigins }, with ${ORIGINS_EXPECTED}`,
  (value: unknown) => typeof value === "boolean" || (isRecord(value) && hasOnlyOrigins(value)),
] as const;

export function resolveFormMethods(option: FormMethodsOption = false): FormSettings["formMethods"] {
  if (option === false) return undefined;
  return { trustedOrigins: (option === true ? undefined : option.trustedOrigins) ?? [] };
}
