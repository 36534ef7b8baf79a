import type { Profile } from "../analysis/profile.js";
import type { OpenApiDocument, OperationObject } from "./options.js";
import type { Subject } from "./subject.js";

const BEARER = { bearer: { type: "http", scheme: "bearer" } };

/** The ways to be let in, any one of which will do. If the document has no scheme yet, this adds Bearer. */
export function securityOf(
  { profile, method, shared }: Subject,
  components: OpenApiDocument["components"],
): OperationObject["security"] {
  const guards = profile.lineage(method).flatMap((each) => guardOf(each.profile, each.method) ?? []);
  if (guards.length === 0) return [];
  const scopes = [...new Set(guards.flatMap((guard) => guard.scopes))];
  const named = guards.findLast((guard) => guard.named !== undefined)?.named;
  components.securitySchemes ??= structuredClone(BEARER);
  const all = Object.keys(components.securitySchemes);
  for (const name of named?.filter((each) => !all.includes(each)) ?? [])
    shared.warn(
      `${profile.name} names the security scheme "${name}", which the document lacks. Add it to securitySchemes.`,
    );
  const known = all.filter((name) => named?.includes(name));
  const ways = (known.length > 0 ? known : all).map((name) => ({ [name]: [...scopes] }));
  return guards.every(({ isAnonymous }) => isAnonymous) ? [...ways, {}] : ways;
}

interface Guard {
  readonly scopes: readonly string[];
  /** The schemes that the declaration names. */
  readonly named: readonly string[] | undefined;
  readonly isAnonymous: boolean;
}

/** What one resource asks of a client, if it asks for credentials at all. */
function guardOf({ plan, defines }: Profile, method: string): Guard | undefined {
  const operation = plan?.operations.get(method);
  const scopes = plan?.scopesFor(method) ?? [];
  const named = operation?.security ?? plan?.declaration.security;
  const isSecured = named === undefined ? defines("isAuthorized") || scopes.length > 0 : named.length > 0;
  return isSecured ? { scopes, named, isAnonymous: operation?.declared.anonymous === true } : undefined;
}
