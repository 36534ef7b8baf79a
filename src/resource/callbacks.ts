import { type CallbackName, CONTRACTS, type Contract } from "./contracts.js";
import { Resource } from "./resource.js";

/** What the machine knows of a callback before it sees a resource. */
export interface Callback<Name extends CallbackName = CallbackName> {
  readonly name: Name;
  readonly contract: Contract;
  /** The method that `Resource` came with, if it has one. */
  readonly byDefault: unknown;
  /** Whether that method always returns `constant`, so that calling it again would tell nothing new. */
  readonly isConstant: boolean;
  readonly constant: unknown;
}

/** The defaults that look at the request or at other callbacks. */
const VARYING: readonly string[] = [
  "uriTooLong",
  "knownContentType",
  "bodyLimit",
  "validEntityLength",
  "contentTypesProvided",
  "lockKey",
  "contentTypesAccepted",
] satisfies CallbackName[];

export const CALLBACKS = Object.fromEntries(
  Object.entries(CONTRACTS).map(([name, contract]) => {
    const byDefault: (() => unknown) | undefined = Reflect.get(Resource.prototype, name);
    const isConstant = byDefault !== undefined && !VARYING.includes(name);
    return [name, { name, contract, byDefault, isConstant, constant: isConstant ? byDefault() : undefined }];
  }),
) as { readonly [Name in CallbackName]: Callback<Name> };
