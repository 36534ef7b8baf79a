import type { Awaitable } from "../http/awaitable.js";
import type { Payload } from "../http/content/payload.js";
import type { Refusal } from "../http/http-error.js";
import type { Choice, Offer } from "../http/negotiation/offer.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import type { ByteRange } from "../http/range.js";
import type { HttpRequest } from "../http/request.js";
import type { RequestFields } from "../http/request-headers.js";
import type { HttpResponse } from "../http/response.js";
import type { Blueprint } from "../resource/blueprint.js";
import type { CallbackName } from "../resource/contracts.js";
import { FACTS } from "../resource/facts.js";
import type { Outcome } from "../resource/outcome.js";
import type { Handlers, Resource } from "../resource/resource.js";
import type { Locals, Negotiated, ResourceScope, UrlParams } from "../resource/scope.js";
import { hasHandlerForContent, isWithinLimit, type WriteHandler } from "./intake.js";
import { type Answer, Interview } from "./interview.js";
import type { NodeId } from "./node.js";
import { hashRepresentation } from "./representation.js";
import type { Trace } from "./trace.js";
import type { Turn } from "./turn.js";

/** All that the machine is handed. It has no clock, queue or router of its own. */
export interface Assignment {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly params: unknown;
  readonly args: unknown;
  readonly locals: Locals;
  /** The format suffix of the URL, without its dot. */
  readonly extension: string | undefined;
  readonly trace: Trace | undefined;
  /** Milliseconds since the epoch. */
  now(): number;
  urlFor(resource: object, params: UrlParams): string;
  defaultLockKey(): string;
  takeTurn(key: string): Awaitable<Turn>;
  /** The walk is over: the response has a status, or else `run.failure` says what was thrown. */
  conclude(run: Run): Awaitable<void>;
}

/** One request on its way through the graph: what it has learned and decided so far. */
export class Run implements ResourceScope {
  readonly assignment: Assignment;
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly method: string;
  readonly isRead: boolean;
  readonly isPutOrPatch: boolean;
  readonly fields: RequestFields;

  /** Where the walk is, or where it ended. */
  node: NodeId | undefined;
  allowed: readonly string[] | undefined;

  handlers: Handlers<Resource<unknown>, unknown> | undefined;
  types: Offer<TypeChoice> | undefined;
  type: TypeChoice | undefined;
  charsets: Offer | undefined;
  languages: Offer | undefined;
  language: Choice | undefined;
  codings: Offer | undefined;
  coding: Choice | undefined;
  vary: string | undefined;

  lockKey: string | undefined;
  turn: Turn | undefined;
  guardedTurn: Turn | undefined;
  exists = false;
  /** `generateEtag`'s tag, without a suffix. `undefined` until asked, and `null` for none. */
  version: string | null | undefined;
  /** In whole seconds. `undefined` until asked, and `null` for unknown. */
  modified: number | null | undefined;
  /** The date of the condition that is being weighed. */
  since: number | undefined;
  expires: Date | undefined;
  cacheControl: string | undefined;

  /** The name of the write handler, while it runs. */
  writer: string | undefined;
  /** The handler for the content, once it is found. */
  intake: WriteHandler | undefined;
  outcome: Outcome | undefined;
  offersRanges: boolean | undefined;
  ranges: readonly ByteRange[] | undefined;
  rendered: Awaitable<Payload> | undefined;

  /** What the error says, if the walk ends in one. */
  refusal: Omit<Refusal, "status"> | undefined;
  /** Set if the walk ended by a throw: what was thrown, and what `handleException` made of it. */
  failure: { readonly thrown: unknown; readonly answer: unknown } | undefined;
  finished = false;

  readonly interview: Interview;

  constructor(blueprint: Blueprint, assignment: Assignment) {
    this.assignment = assignment;
    this.request = assignment.request;
    this.response = assignment.response;
    this.method = this.request.method;
    this.isRead = this.method === "GET" || this.method === "HEAD";
    this.isPutOrPatch = this.method === "PUT" || this.method === "PATCH";
    this.fields = this.request.fields;
    this.interview = new Interview(blueprint, this, assignment.trace);
    this.request.reader = this;
  }

  ask<Name extends CallbackName>(name: Name): Awaitable<Answer<Name>> {
    return this.interview.answer(FACTS[name]);
  }

  recall<Name extends CallbackName>(name: Name): Awaitable<Answer<Name>> {
    return this.interview.recall(FACTS[name]);
  }

  /** Drops what was learned about the resource's state, because a write has changed it. */
  forgetState(): void {
    this.version = this.modified = this.rendered = undefined;
    this.interview.forget("previouslyExisted", "movedPermanently", "movedTemporarily");
    this.interview.forget("allowMissingPut", "allowMissingPost", "allowMissingPatch");
  }

  // What `this` offers inside a resource.

  get params(): unknown {
    return this.assignment.params;
  }

  get args(): unknown {
    return this.assignment.args;
  }

  get locals(): Locals {
    return this.assignment.locals;
  }

  get negotiated(): Negotiated {
    return {
      type: this.type?.key,
      language: this.language?.value,
      charset: this.type?.format.charset ?? "utf-8",
      encoding: this.coding?.value ?? "identity",
    };
  }

  bodyEtag(): Awaitable<string> {
    return hashRepresentation(this);
  }

  urlFor(resource: object, params: UrlParams): string {
    return this.assignment.urlFor(resource, params);
  }

  hasHandlerForContent(): Awaitable<boolean> {
    return hasHandlerForContent(this);
  }

  isWithinLimit(): Awaitable<boolean> {
    return isWithinLimit(this);
  }

  contentLimit(): Awaitable<number> {
    return this.interview.recall(FACTS.bodyLimit);
  }

  defaultLockKey(): string {
    return this.assignment.defaultLockKey();
  }
}
