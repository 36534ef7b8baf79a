import type { Awaitable } from "../http/awaitable.js";
import type { ContentReader } from "../http/content/request-content.js";
import type { HttpRequest } from "../http/request.js";
import type { HttpResponse } from "../http/response.js";
import type { Definition } from "../resource/definition.js";
import type { Locals, Negotiated, ResourceScope, UrlParams } from "../resource/scope.js";
import { Callbacks } from "./callbacks.js";
import type { Environment } from "./environment.js";
import type { NodeId } from "./node.js";
import { Access } from "./regions/access.js";
import { Missing } from "./regions/missing.js";
import { Negotiation } from "./regions/negotiation.js";
import { Preconditions } from "./regions/preconditions.js";
import { Repeats } from "./regions/repeats.js";
import { Content } from "./regions/response.js";
import { Writes } from "./regions/writes.js";
import { Turn } from "./turn.js";

/**
 * One request on its way through the graph: a resource, and the state of each region. A region sees only what
 * its constructor is given here. To the resource, this is what stands behind `this.request` and the rest.
 */
export class Walk implements ResourceScope, ContentReader {
  readonly environment: Environment;
  readonly request: HttpRequest;
  readonly callbacks: Callbacks;
  readonly access: Access;
  readonly negotiation: Negotiation;
  readonly preconditions: Preconditions;
  readonly content: Content;
  /** A read has none. */
  readonly turn: Turn | undefined;
  /** Where the walk is, or where it ended. */
  node: NodeId | undefined;
  /** What a callback threw, while `handleException` is looking at it. */
  accident: { readonly thrown: unknown } | undefined;
  /** From the moment that an Idempotency-Key is weighed. */
  keyed: Repeats | undefined;
  #missing: Missing | undefined;

  constructor(definition: Pick<Definition, "name" | "create">, environment: Environment) {
    this.environment = environment;
    this.request = environment.request;
    const callbacks = new Callbacks(definition.create(this), definition.name, environment.trace);
    this.callbacks = callbacks;
    this.access = new Access(environment, callbacks);
    this.negotiation = new Negotiation(environment, callbacks);
    this.preconditions = new Preconditions(environment, callbacks, this.negotiation);
    this.content = new Content(environment, callbacks, this.negotiation, this.preconditions);
    this.turn = this.request.isRead ? undefined : new Turn(environment, callbacks, this.access);
    this.request.reader = this;
  }

  get missing(): Missing {
    this.#missing ??= new Missing(this.environment, this.callbacks);
    return this.#missing;
  }

  get repeats(): Repeats {
    this.keyed ??= new Repeats(this);
    return this.keyed;
  }

  get writes(): Writes {
    return new Writes(this, this.turn as Turn);
  }

  /** Drops what was learned from G7 on, because another write has come in between. */
  forgetState(): void {
    this.preconditions.forgetValidators();
    this.content.discard();
    this.#missing = undefined;
  }

  // What the body readers ask.

  contentLimit(): Awaitable<number> {
    return this.access.contentLimit();
  }

  beforeContinue(): void {
    this.turn?.lend();
  }

  // What `this` offers inside a resource.

  get response(): HttpResponse {
    return this.environment.response;
  }

  get params(): unknown {
    return this.environment.params;
  }

  get args(): unknown {
    return this.environment.args;
  }

  get checks(): unknown {
    return this.environment.checks;
  }

  get locals(): Locals {
    return this.environment.locals;
  }

  get negotiated(): Negotiated {
    // A resource's constructor runs before there is any negotiation.
    const { type, language, coding }: Partial<Negotiation> = this.negotiation ?? {};
    return {
      type: type?.key,
      language: language?.value,
      charset: type?.format.charset ?? "utf-8",
      encoding: coding?.value ?? "identity",
    };
  }

  bodyEtag(): Awaitable<string> {
    return this.content.hash();
  }

  urlFor(resource: object, params: UrlParams): string {
    return this.environment.urlFor(resource, params);
  }

  hasHandlerForContent(): Awaitable<boolean> {
    return this.access.hasHandler();
  }

  isWithinLimit(): Awaitable<boolean> {
    return this.access.isWithinLimit();
  }

  lockKeyFor(params: unknown): string {
    return this.environment.keyFor(params);
  }
}
