import { ORIGINS } from "../http/cross-origin.js";
import { isRecord } from "../runtime/kinds.js";

export type FormMethodsOption = boolean | { trustedOrigins?: readonly string[] };

export interface FormSettings {
  /** `undefined` where a form is only ever a POST. */
  readonly formMethods: { readonly trustedOrigins: readonly string[] } | undefined;
}

const [ORIGINS_EXPECTED, areOrigins] = ORIGINS;

export const FORM_METHODS_RULE = [
  `true, false or { trustedOrigins }, with ${ORIGINS_EXPECTED}`,
  (value: unknown) =>
    typeof value === "boolean" ||
    (isRecord(value) &&
      Object.entries(value).every(([name, list]) => name === "trustedOrigins" && areOrigins(list ?? []))),
] as const;

export function resolveFormMethods(option: FormMethodsOption = false): FormSettings["formMethods"] {
  if (option === false) return undefined;
  return { trustedOrigins: (option === true ? undefined : option.trustedOrigins) ?? [] };
}
