import type { OpenApiDocument, OperationObject } from "./options.js";
import type { Subject } from "./subject.js";

const BEARER = { bearer: { type: "http", scheme: "bearer" } };

/** The ways to be let in, any one of which will do. If the document has no scheme yet, this adds Bearer. */
export function securityOf(
  { profile, operation, method, shared }: Subject,
  components: OpenApiDocument["components"],
): OperationObject["security"] {
  const scopes = profile.plan?.scopesFor(method) ?? [];
  const named = operation?.security ?? profile.plan?.declaration.security;
  const isSecured =
    named === undefined ? profile.defines("isAuthorized") || scopes.length > 0 : named.length > 0;
  if (!isSecured) return [];
  components.securitySchemes ??= structuredClone(BEARER);
  const all = Object.keys(components.securitySchemes);
  for (const name of named?.filter((each) => !all.includes(each)) ?? [])
    shared.warn(
      `${profile.name} names the security scheme "${name}", which the document lacks. Add it to securitySchemes.`,
    );
  const known = all.filter((name) => named?.includes(name));
  const ways = (known.length > 0 ? known : all).map((name) => ({ [name]: [...scopes] }));
  return operation?.declared.anonymous ? [...ways, {}] : ways;
}
