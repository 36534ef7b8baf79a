import type { ByteRange } from "../http/fields/range.js";
import type { HeaderFields, Reason } from "../http/http-error.js";
import type { Choice } from "../http/negotiation/offer.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import type { Variant } from "../http/negotiation/variant.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import type { Outcome } from "../resource/outcome.js";
import type { Answer, Fact, MachineRequest, Rule } from "./facts.js";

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

/** Every action by its name, with what it gets. */
export interface ActionInputs {
  readonly setHeaders: HeaderFields;
  readonly setCacheHeaders: CacheHeaders;
  readonly setLocation: string | URL;
  /** Says that the response to a write carries the resource as it now is. */
  readonly setContentLocation: { readonly isPreferenceApplied: boolean };
  /** Starts to listen for changes, and has the walk go on as `request`. */
  readonly beginStream: { readonly updates: LiveUpdates; readonly request: MachineRequest };
  /** Waits for content of ordinary size, so that a slow client holds neither the write lock nor a transaction. */
  readonly receiveContent: { readonly lockKey: string | undefined; readonly sendsContinue: boolean };
  readonly lock: string;
  /** Lets live streams know that a write is under way. */
  readonly beginWrite: true;
  /** Receives content that the client has held back, and takes the lock again. Gives `lockWasLost`. */
  readonly reacquireLock: { readonly takesContent: boolean };
  readonly unlock: true;
  /** Gives `earlierRequest`. */
  readonly claimKey: { readonly scope: string; readonly key: string };
  readonly replay: { readonly coding: Choice | undefined };
  /** Asks the guards whether the client may read, before a transaction takes a database connection. */
  readonly askReadGuards: { readonly prefersRepresentation: boolean };
  /** Runs the rest of the walk inside the resource's `aroundWrite`. */
  readonly aroundWrite: true;
  /** Has a declared resource read and validate the content. */
  readonly validateContent: {
    readonly handler: WriteHandler;
    readonly renderers: Answer<"contentTypesProvided">;
  };
  /** Calls the handler. Gives `outcome`. */
  readonly write: WriteHandler;
  /** Reads the resource's state again. Gives `existsAfterWrite`. */
  readonly reload: true;
  readonly render: Renderer;
  readonly sendRepresentation: Description;
  readonly sendRanges: Description & { readonly ranges: readonly ByteRange[] };
  /** Sends the body that a write's handler returned. */
  readonly sendReport: Variant & { readonly outcome: Outcome };
}

export type ActionName = keyof ActionInputs;

/** The walk cannot go on. The driver throws the error, as if a callback had. */
export class Failure {
  readonly kind = "failure";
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

/** The walk must take the node's `restart` edge. */
export const RESTART = Symbol("restart");

/** Work that is done on entering a node, or on one of its edges. */
export interface Action {
  /** A check has no name, since it leaves nothing for the driver to do. */
  readonly name: ActionName | undefined;
  /** Gives what the action gets, `undefined` to skip the action, a `Failure`, or `RESTART`. */
  readonly input: Rule<unknown>;
  /** The fact under which the driver records what the action gives. */
  readonly result: Fact | undefined;
}

export function action<Name extends ActionName>(
  name: Name,
  input: Rule<ActionInputs[Name] | Failure | undefined>,
  result?: Fact,
): Action {
  return { name, input, result };
}

/** Ends or restarts the walk, unless the rule gives `undefined`. */
export function check(rule: Rule<Failure | typeof RESTART | undefined>): Action {
  return { name: undefined, input: rule, result: undefined };
}

/** Has the facts that the rule reads found out here, though they are used later. */
export function prefetch(rule: Rule<unknown>): Action {
  return check((request, facts) => void rule(request, facts));
}
