import type { ByteRange } from "../http/fields/range.js";
import type { HeaderFields, Reason } from "../http/http-error.js";
import type { Choice } from "../http/negotiation/offer.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import type { Variant } from "../http/negotiation/variant.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import type { Outcome } from "../resource/outcome.js";
import type { Answer, MachineRequest, Rule } from "./facts.js";

/** The table names its actions, and works out what each one gets. Only the driver carries them out. */

/** The handler that takes a write. */
export interface WriteHandler {
  /** Its name in traces and errors, such as `fromJson` or `contentTypesAccepted["text/csv"]`. */
  readonly name: string;
  /** The entry of a table of handlers. Without it, the handler is the resource's method of that name. */
  readonly entry?: Answer<"contentTypesAccepted">[string];
}

/** The handler that renders the selected media type. */
export interface Renderer {
  readonly type: TypeChoice;
  readonly handler: Answer<"contentTypesProvided">[string];
}

/** A representation's validators (RFC 9110 §8.8) and its freshness (RFC 9111 §4.2). */
export interface CacheHeaders {
  readonly tag: string | undefined;
  readonly modified: number | undefined;
  readonly expires: Date | undefined;
  readonly cacheControl: string | undefined;
}

/** What a response says about the representation that it carries. */
export interface Description extends Variant {
  readonly caching: CacheHeaders;
  readonly offersRanges: boolean;
}

/** An Idempotency-Key, with the scope within which it counts. */
export interface Claim {
  readonly scope: string;
  readonly key: string;
}

/** How a write keeps other writes out while it reads the state and changes it. */
export interface Isolation {
  /** The key of the write lock, unless the write takes none. */
  readonly lockKey: string | undefined;
  /** Whether the rest of the walk runs inside the resource's `aroundWrite`. */
  readonly hasTransaction: boolean;
  /** Whether the client wants the representation back, if there is a transaction. */
  readonly prefersRepresentation: boolean;
}

/** Every action by its name, with what it gets. */
export interface ActionInputs {
  readonly setHeaders: HeaderFields;
  readonly setCacheHeaders: CacheHeaders;
  readonly setLocation: string | URL;
  /** Starts to listen for changes, and has the walk go on as `request`. */
  readonly beginStream: { readonly updates: LiveUpdates; readonly request: MachineRequest };
  /** Takes the node's `restart` edge. */
  readonly restart: true;

  // A write, in order. driver/write.ts says what each of these does.
  readonly receiveContent: { readonly lockKey: string | undefined; readonly sendsContinue: boolean };
  readonly claimKey: Claim | "no scope";
  readonly isolate: Isolation;
  readonly replay: { readonly coding: Choice | undefined };
  readonly prepare: {
    readonly handler: WriteHandler;
    readonly takesContent: boolean;
    /** Only a declared resource needs these, for a derived PATCH. */
    readonly renderers: Answer<"contentTypesProvided"> | undefined;
  };
  readonly callHandler: { readonly location: string | URL | undefined };
  readonly afterHandler: { readonly location: string | undefined; readonly reloads: boolean };
  /** Says that the response to a write carries the resource as it now is. */
  readonly setContentLocation: { readonly isPreferenceApplied: boolean };

  readonly render: Renderer;
  readonly sendRepresentation: { readonly renderer: Renderer; readonly description: Description };
  readonly sendRanges: { readonly description: Description; readonly ranges: readonly ByteRange[] };
  /** Sends the body that a write's handler returned. */
  readonly sendReport: Variant & { readonly outcome: Outcome };
}

export type ActionName = keyof ActionInputs;

/** The walk cannot go on. The driver throws the error, as if a callback had. */
export class Failure {
  readonly status: number;
  /** For a 500, the detail tells the programmer what to do, in words that follow the resource's name. */
  readonly reason: Reason;

  constructor(status: number, reason: Reason) {
    this.status = status;
    this.reason = reason;
  }
}

/** A failure that is the programmer's, and not the client's. */
export function mistake(detail: string): Failure {
  return new Failure(500, { detail });
}

/** Work that is done on entering a node, or on one of its edges. */
export interface Action {
  /** A check has no name, since it leaves nothing for the driver to do. */
  readonly name: ActionName | undefined;
  /** Gives what the action gets, `undefined` to skip the action, or a `Failure`. */
  readonly input: Rule<unknown>;
}

export function action<Name extends ActionName>(
  name: Name,
  input: Rule<ActionInputs[Name] | Failure | undefined>,
): Action {
  return { name, input };
}

/** Ends the walk if the rule gives a `Failure`. Any other result is ignored. */
export function check(rule: Rule<unknown>): Action {
  return { name: undefined, input: rule };
}

/** Has the facts that the rule reads found out here, though they are used later. */
export const prefetch = check;
