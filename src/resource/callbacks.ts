import type { Contract } from "./contracts.js";
import * as returns from "./contracts.js";
import { Resource } from "./resource.js";

/** The name of a callback that the machine may ask. */
export type CallbackName = Exclude<
  keyof Resource & string,
  "request" | "response" | "params" | "args" | "locals" | "negotiated" | "bodyEtag" | "urlFor"
>;

/**
 * How long a fact holds:
 *
 * - `version`: until a write changes the resource.
 * - `pass`: until the walk restarts at G7.
 * - `request`: to the end.
 */
export type Lifetime = "version" | "pass" | "request";

/** A row of the list below. A callback's default is its method in `Resource`, if it has one. */
interface Description {
  readonly contract: Contract;
  /** The default is one pass. A fact that is asked before G7 and read again after a restart lasts for the request. */
  readonly lifetime?: Lifetime;
  /**
   * What a rule gets while it waits for the answer. A callback that has none, and has a default, always returns the
   * same by default. One that has neither is a handler, and states no fact.
   */
  readonly placeholder?: unknown;
  /** The classes that may have their own use for the name, since it was free in an earlier release. */
  readonly wasFreeIn?: "classic resources" | "all resources";
}

const DESCRIPTIONS: Readonly<Record<CallbackName, Description>> = {
  serviceAvailable: { contract: returns.BOOLEAN },
  knownMethods: { contract: returns.METHODS },
  uriTooLong: { contract: returns.BOOLEAN, placeholder: false },
  allowedMethods: { contract: returns.METHODS, lifetime: "request" },
  malformedRequest: { contract: returns.REFUSAL },
  isAuthorized: { contract: returns.AUTHORIZATION },
  forbidden: { contract: returns.BOOLEAN },
  rateLimited: { contract: returns.WAIT },
  validContentHeaders: { contract: returns.BOOLEAN },
  queryTypesAccepted: {
    contract: returns.MEDIA_TYPES,
    lifetime: "request",
    placeholder: [],
    wasFreeIn: "classic resources",
  },
  knownContentType: { contract: returns.BOOLEAN, placeholder: true },
  bodyLimit: { contract: returns.BYTES, lifetime: "request", placeholder: 0 },
  validEntityLength: { contract: returns.BOOLEAN, placeholder: true },
  options: { contract: returns.HEADERS },
  contentTypesProvided: { contract: returns.TABLE, lifetime: "request", placeholder: Object.freeze({}) },
  liveUpdates: { contract: returns.UPDATES, placeholder: false, wasFreeIn: "all resources" },
  toJson: { contract: returns.ANYTHING },
  toHtml: { contract: returns.ANYTHING },
  toText: { contract: returns.ANYTHING },
  renderCacheScope: { contract: returns.TEXT, wasFreeIn: "all resources" },
  charsetsProvided: { contract: returns.CHARSETS, lifetime: "request" },
  languagesProvided: { contract: returns.LANGUAGE_TAGS, lifetime: "request" },
  defaultLanguage: { contract: returns.LANGUAGE_TAG, lifetime: "request" },
  encodingsProvided: { contract: returns.CODINGS, lifetime: "request" },
  variances: { contract: returns.HEADER_NAMES, lifetime: "request" },
  lockKey: { contract: returns.LOCK_KEY, lifetime: "request", placeholder: false },
  aroundWrite: { contract: returns.ANYTHING, wasFreeIn: "all resources" },
  // A declaration adds a check of its own to this default, and to that of `allowMissingPut`.
  resourceExists: { contract: returns.BOOLEAN, placeholder: true },
  forbiddenByState: { contract: returns.REFUSAL, placeholder: false, wasFreeIn: "classic resources" },
  idempotencyScope: {
    contract: returns.TEXT,
    lifetime: "request",
    placeholder: undefined,
    wasFreeIn: "classic resources",
  },
  preconditionRequired: { contract: returns.BOOLEAN },
  generateEtag: { contract: returns.TEXT, lifetime: "version" },
  lastModified: { contract: returns.DATE, lifetime: "version" },
  expires: { contract: returns.DATE },
  cacheControl: { contract: returns.TEXT },
  previouslyExisted: { contract: returns.BOOLEAN },
  movedPermanently: { contract: returns.MOVED },
  movedTemporarily: { contract: returns.MOVED },
  allowMissingPut: { contract: returns.BOOLEAN, placeholder: true },
  allowMissingPost: { contract: returns.BOOLEAN },
  allowMissingPatch: { contract: returns.BOOLEAN },
  isConflict: { contract: returns.BOOLEAN },
  contentTypesAccepted: { contract: returns.TABLE, lifetime: "request", placeholder: Object.freeze({}) },
  fromJson: { contract: returns.WRITE_RESULT },
  fromForm: { contract: returns.WRITE_RESULT },
  fromText: { contract: returns.WRITE_RESULT },
  patchTypesAccepted: { contract: returns.TABLE, lifetime: "request" },
  postIsCreate: { contract: returns.BOOLEAN },
  createPath: { contract: returns.NEW_PATH },
  processPost: { contract: returns.WRITE_RESULT },
  deleteResource: { contract: returns.WRITE_RESULT },
  deleteCompleted: { contract: returns.BOOLEAN },
  processMethod: { contract: returns.WRITE_RESULT, wasFreeIn: "classic resources" },
  rangesProvided: { contract: returns.BOOLEAN, lifetime: "request" },
  multipleChoices: { contract: returns.BOOLEAN },
  handleException: { contract: returns.ERROR },
  toErrorHtml: { contract: returns.ANYTHING, wasFreeIn: "all resources" },
  finishRequest: { contract: returns.ANYTHING },
  writeCommitted: { contract: returns.ANYTHING, wasFreeIn: "all resources" },
};

/** What the machine knows of a callback before it sees a resource. */
export interface Callback<Name extends CallbackName = CallbackName> extends Description {
  readonly name: Name;
  /** The method that `Resource` came with, if it has one. */
  readonly byDefault: unknown;
  /** Whether that method always returns `placeholder`, so that it need not be called. */
  readonly isConstant: boolean;
  readonly statesFact: boolean;
}

export const CALLBACKS = Object.fromEntries(
  Object.entries(DESCRIPTIONS).map(([name, description]) => {
    const { contract, lifetime, wasFreeIn } = description;
    const byDefault: (() => unknown) | undefined = Reflect.get(Resource.prototype, name);
    const isConstant = byDefault !== undefined && !("placeholder" in description);
    const placeholder = isConstant ? byDefault() : description.placeholder;
    const statesFact = isConstant || "placeholder" in description;
    return [name, { name, contract, lifetime, placeholder, wasFreeIn, byDefault, isConstant, statesFact }];
  }),
) as { readonly [Name in CallbackName]: Callback<Name> };

export function callbackNamed(name: string): Callback | undefined {
  return Object.hasOwn(CALLBACKS, name) ? CALLBACKS[name as CallbackName] : undefined;
}
