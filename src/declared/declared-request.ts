import { JSON_PATCH } from "../body/json/json-patch.js";
import type { Callbacks } from "../driver/callbacks.js";
import type { ResourceWalk } from "../driver/resource-walk.js";
import { invalid } from "../http/field-errors.js";
import { closestRange, isForm, URLENCODED } from "../http/fields/media-type.js";
import { HttpError } from "../http/http-error.js";
import type { Exit } from "../machine/walk.js";
import type { HttpRequest } from "../message/request.js";
import type { ResponseHeaders } from "../message/response-headers.js";
import { askParent } from "../parents/ask-parent.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { hasMethod } from "../runtime/kinds.js";
import type { Filter } from "../schema/filter.js";
import { contentOf } from "../schema/validate.js";
import { AnonymousAccess } from "./anonymous.js";
import { readForm, readParams } from "./inputs/read.js";
import { RequestInputs } from "./inputs/request-inputs.js";
import { UNGUARDED_CREATION } from "./mistakes.js";
import type { Operation } from "./operation.js";
import { exposeHeaders, filterEvents, filterExtensions, filterOutcome, filterValue } from "./outputs.js";
import { type DerivedBody, deriveBody, type Patch } from "./patch/derive.js";
import { type Providers, shownDocument } from "./patch/document.js";
import { jsonPatchForbidden } from "./patch/guesses.js";
import type { Plan } from "./plan.js";
import { askForScopes, unmetScopes } from "./scopes.js";

/** A write whose handler is about to be called. */
export interface PendingWrite {
  /** The handler's name. */
  readonly handler: string;
  readonly renderers: Providers;
  /** Whether a GET from this client would get past the guards. They are asked again, so call this only if it matters. */
  mayRead(): Promise<boolean>;
}

/**
 * One request to a declared resource: its parsed inputs, its state, and the checks on them. The driver makes these
 * checks itself, beside the callbacks, so that no override can switch one off.
 */
export class DeclaredRequest {
  params: unknown;
  /** What is wrong with the query, the headers, the cookies or a partial PUT. */
  fault: HttpError | undefined;
  /** For the write handler. */
  body: unknown;
  /** What `load` gave, or why there is no state. */
  state: { readonly value: unknown } | "not loaded" | "missing" | "no load" = "not loaded";
  /** What `grantedScopes` gave, once it has been asked. */
  granted: readonly string[] | undefined;
  /** The inputs and the state of the parent, if the declaration has one. */
  parent: DeclaredRequest | undefined;
  /** The parent's instance, once that has let the client through. */
  parentResource: object | undefined;
  readonly plan: Plan;
  /** The request's method. An ancestor is asked as for a GET, whatever that is. */
  readonly #method: string;
  readonly #request: HttpRequest;
  readonly #operation: Operation | undefined;
  readonly #anonymous: AnonymousAccess | undefined;
  #inputs: RequestInputs | undefined;

  constructor(plan: Plan, request: HttpRequest, method = request.method) {
    this.plan = plan;
    this.#method = method;
    this.#request = request;
    this.#operation = plan.operationFor(method);
    if (this.#operation?.declared.anonymous) this.#anonymous = new AnonymousAccess();
  }

  /** Whether the request has no content, and the declaration allows that. */
  get omitsBody(): boolean {
    return this.#operation?.isBodyOptional === true && !this.#request.source.hasContent;
  }

  /** Whether the declaration has the request's method, and so describes what its handler returns. */
  get hasMethod(): boolean {
    return this.#operation !== undefined;
  }

  /** The names of the request headers that the declaration reads. */
  get declaredHeaders(): Iterable<string> {
    const own = this.#inputs?.headerNames ?? [];
    return this.parent === undefined ? own : new Set([...this.parent.declaredHeaders, ...own]);
  }

  get inputs(): RequestInputs {
    this.#inputs ??= new RequestInputs(this.plan, this.#operation);
    return this.#inputs;
  }

  open(routed: unknown, parent: DeclaredRequest | undefined): Awaitable<this> {
    const plan = this.plan;
    const params = (parent?.params ?? routed) as Readonly<Record<string, unknown>>;
    this.parent = parent;
    this.params = params;
    const result = plan.params && readParams(plan.params, routed as typeof params, this.#request);
    return andThen(result, (parsed) => {
      if (parsed?.issues !== undefined) throw invalid(404, "The path", parsed.issues);
      if (parsed !== undefined)
        this.params = { ...params, ...(parsed.value as object), ...parent?.declaredParams() };
      const read = plan.checksInput(this.#operation) ? this.inputs.read(this.#request) : undefined;
      return andThen(read, () => {
        if (this.#request.method !== "OPTIONS")
          this.fault = parent?.fault ?? this.#inputs?.fault ?? this.#partialPut();
        return this;
      });
    });
  }

  /** The params that this resource and its ancestors declare. A child's schema cannot change one. */
  declaredParams(): Record<string, unknown> {
    const own = this.plan.params?.names.map((name) => [name, Reflect.get(this.params as object, name)]);
    return { ...Object.fromEntries(own ?? []), ...this.parent?.declaredParams() };
  }

  askParent(walk: ResourceWalk): Awaitable<Exit | undefined> {
    return askParent(walk, this);
  }

  /** RFC 9110 §14.5: a server that takes such a PUT for the whole would replace the resource with a part of it. */
  #partialPut(): HttpError | undefined {
    if (
      this.#method !== "PUT" ||
      this.#request.fields["content-range"] === undefined ||
      this.#operation?.body === undefined
    )
      return;
    if ([...this.declaredHeaders].some((name) => name.toLowerCase() === "content-range")) return;
    return new HttpError(
      400,
      "This resource does not take a PUT with Content-Range. Send the whole content.",
    );
  }

  /** Asks `isAuthorized`, if the class has one. */
  authorize(callbacks: Callbacks, request: HttpRequest): Awaitable<boolean | string> {
    const ask = (): Awaitable<boolean | string> => callbacks.ask(CALLBACKS.isAuthorized);
    return this.#anonymous === undefined ? ask() : this.#anonymous.authorize(request, ask);
  }

  /** Overrules `isAuthorized` for a request with no Authorization header, unless it gives `undefined`. */
  admitsStranger(callbacks: Callbacks): Awaitable<boolean | undefined> {
    if (this.#anonymous !== undefined) return true;
    if (callbacks.has(CALLBACKS.isAuthorized) || this.plan.scopesFor(this.#method).length === 0) return;
    // RFC 6750 §3.1: a request that has no credentials at all is asked for some, and is not told that they fall short.
    return andThen(this.#grantedScopes(callbacks), (granted) => (granted.length === 0 ? false : undefined));
  }

  /** The scopes that the request needs, unless it has been granted them all. */
  unmetScopes(callbacks: Callbacks): Awaitable<readonly string[]> {
    const needed = this.plan.scopesFor(this.#method);
    return needed.length === 0
      ? needed
      : andThen(this.#grantedScopes(callbacks), (granted) => unmetScopes(needed, granted));
  }

  #grantedScopes(callbacks: Callbacks): Awaitable<readonly string[]> {
    return this.granted ?? andThen(askForScopes(callbacks), (granted) => (this.granted = granted));
  }

  /** Tells caches what the response depends on, and scripts which of its headers they may read. */
  addHeaders(headers: ResponseHeaders): void {
    this.parent?.addHeaders(headers);
    this.#anonymous?.addHeaders(headers);
    if (this.#inputs?.headerNames.size) headers.vary([...this.#inputs.headerNames].join(", "));
    if (this.plan.cookies !== undefined) headers.vary("Cookie");
    if (this.#operation?.responseHeaders !== undefined)
      exposeHeaders(headers, this.#operation.responseHeaders.names);
  }

  /** Loads the state. The resource exists if `load` finds it, and `resourceExists` does not deny that. */
  load(callbacks: Callbacks): Awaitable<boolean> {
    const found = andThen(
      this.#loadState(callbacks),
      (hasState) => hasState && callbacks.ask(CALLBACKS.resourceExists),
    );
    return andThen(found, (exists) => {
      if (!exists) this.state = "missing";
      return exists;
    });
  }

  #loadState(callbacks: Callbacks): Awaitable<boolean> {
    const body = this.#method === "QUERY" ? this.#readBody() : undefined;
    return andThen(body, (query) => {
      if (hasMethod(callbacks.resource, "load"))
        return andThen(callbacks.callOwn("load", query), (value) => this.#keep(value));
      this.state = "no load";
      return true;
    });
  }

  #keep(value: unknown): boolean {
    this.state = value === undefined || value === null ? "missing" : { value };
    return this.state !== "missing";
  }

  /** `route()` says so where it can see it, but a field or an override may come later. */
  beforeCreate(callbacks: Callbacks): void {
    if (callbacks.has(CALLBACKS.forbiddenByState) && !callbacks.has(CALLBACKS.forbidden))
      throw callbacks.mistake(UNGUARDED_CREATION);
  }

  /** Reads and validates the content. */
  beforeWrite(callbacks: Callbacks, write: PendingWrite): Awaitable<void> {
    const operation = this.#operation;
    const { contentType, policy } = this.#request;
    const type = contentType?.type ?? "";
    if (operation === undefined || (operation.body === undefined && !operation.takesPatch)) return;
    const isDeclaredType =
      contentType !== undefined && closestRange(operation.types, contentType) !== undefined;
    if (!isDeclaredType && !this.omitsBody) {
      if (write.handler === "processPost") throw new HttpError(415, `Send ${operation.types.join(" or ")}.`);
      // The class has added this type, with a handler of its own. What can be read is validated all the same.
      if (operation.takesPatch || !policy.codecs.canRead(type)) return;
    }
    const isDerived = operation.takesPatch && this.derivesPatch(callbacks);
    return andThen(isDerived ? this.#patchedBody(callbacks, write) : this.#readBody(), (body) => {
      this.body = body;
    });
  }

  #readBody(): Awaitable<unknown> {
    const filter = this.#operation?.body;
    const request = this.#request;
    if (filter === undefined) return request.body.decoded();
    const result = andThen(this.#isBodyAbsent(), (isAbsent) => {
      if (isAbsent) return filter.validate(undefined);
      return andThen(request.body.decoded(), (content) =>
        isForm(request.contentType?.type ?? "")
          ? readForm(filter, content as Record<string, unknown>, request)
          : filter.validateContent(filter.fromJson(content)),
      );
    });
    return andThen(result, contentOf);
  }

  /** Whether an optional body was left out. An empty form or text is content, if the method takes that type. */
  #isBodyAbsent(): Awaitable<boolean> {
    const operation = this.#operation;
    const { body, contentType } = this.#request;
    if (!operation?.isBodyOptional) return false;
    const mayBeEmpty =
      contentType !== undefined &&
      (contentType.type === URLENCODED || contentType.type === "text/plain") &&
      closestRange(operation.types, contentType) !== undefined;
    return !mayBeEmpty && (this.omitsBody || andThen(body.bytes(), ({ length }) => length === 0));
  }

  async #patchedBody(callbacks: Callbacks, { renderers, mayRead }: PendingWrite): Promise<unknown> {
    const { body, contentType, reader } = this.#request;
    const type = contentType?.type ?? "";
    if (type === JSON_PATCH && !(await mayRead())) throw jsonPatchForbidden();
    const content = await body.json();
    const limit = (await reader?.contentLimit()) ?? 0;
    const derived = await this.tryPatch(callbacks, renderers, { type, content, limit, mayRead });
    if (derived.mistake !== undefined) throw callbacks.mistake(derived.mistake);
    for (const warning of derived.warnings) this.plan.warn(warning);
    return derived.body;
  }

  /** Whether a PATCH is applied to the representation and then handed to `put`. */
  derivesPatch({ resource }: Callbacks): boolean {
    return this.plan.operations.get("PATCH")?.takesPatch === true && !hasMethod(resource, "patch");
  }

  /** Works out what `put` would get for a derived PATCH. It writes nothing. */
  async tryPatch(callbacks: Callbacks, providers: Providers, patch: Patch): Promise<DerivedBody> {
    const { codecs } = this.#request.policy;
    return deriveBody(patch, {
      shown: await shownDocument(callbacks, providers, codecs, (value) =>
        this.represent(callbacks, value, true),
      ),
      state: typeof this.state === "object" ? this.state.value : undefined,
      filter: this.plan.operations.get("PUT")?.body as Filter,
      codecs,
    });
  }

  /** The outcome with its body filtered. */
  afterWrite(callbacks: Callbacks, outcome: Outcome): Awaitable<Outcome> {
    const operation = this.#operation;
    const { kind, location, body } = outcome;
    const events = filterEvents(callbacks, this.plan.events, body);
    const checked = events === body ? outcome : new Outcome(kind, location, events);
    return operation === undefined ? checked : filterOutcome(callbacks, operation, checked);
  }

  /** The value as the client may see it. Without a codec, the handler has encoded the representation itself. */
  represent(callbacks: Callbacks, value: unknown, hasCodec: boolean): Awaitable<unknown> {
    const { representation, events } = this.plan;
    const checked = filterEvents(callbacks, events, value);
    return representation === undefined || !hasCodec
      ? checked
      : filterValue(callbacks, "representation", representation, checked);
  }

  /** The error as the client may see it. It never throws: what does not fit goes to `report`. */
  filterError(
    callbacks: Callbacks,
    error: HttpError,
    report: (error: unknown) => void,
  ): Awaitable<HttpError> {
    const filter = this.#operation?.extensions.get(error.status);
    return filter === undefined ? error : filterExtensions(callbacks, filter, error, report);
  }
}
