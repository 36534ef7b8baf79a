import { AVAILABLE_CODINGS } from "../body/compression.js";
import type { ContentReader } from "../body/read/request-content.js";
import type { DeclaredRequest } from "../declared/declared-request.js";
import type { Exchange } from "../dispatch/exchange.js";
import { HttpError } from "../http/http-error.js";
import { typeForExtension } from "../http/negotiation/extension.js";
import { warnIfEmpty } from "../idempotency/settings.js";
import type { LiveStream } from "../live/stream.js";
import type { ActionName, Failure } from "../machine/action.js";
import { FACTS, type Fact, type Rule } from "../machine/facts.js";
import type { Node } from "../machine/graph.js";
import { variantInCondition } from "../machine/rules/validators.js";
import { typesOnOffer } from "../machine/rules/variant.js";
import { knownVary } from "../machine/rules/vary.js";
import { type Exit, Walk } from "../machine/walk.js";
import type { HttpRequest } from "../message/request.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";
import type { Definition } from "../resource/definition.js";
import { isDeliberate } from "../resource/halt.js";
import type { Resource } from "../resource/resource.js";
import { type Awaitable, andThen, isPromise } from "../runtime/awaitable.js";
import { ACTIONS } from "./actions.js";
import { Callbacks } from "./callbacks.js";
import { ResourceContext } from "./resource-context.js";
import { ResponseBody } from "./response-body.js";
import { Write } from "./write.js";

/** A throw has ended the walk. `answer` is what `handleException` made of it, or else the same. */
export interface Interruption {
  readonly thrown: unknown;
  readonly answer: unknown;
}

export type WalkResult = Exit | Interruption;

type Maker = Pick<Definition, "name" | "create" | "checks">;

/** What an ancestor's walk has in place of the exchange's request, and of B13. */
interface AsAncestor {
  readonly request: HttpRequest;
  readonly start?: Node;
}

/** An error that the table has decided on, and not the resource. */
class MachineError extends HttpError {}

const bodyLimit: Rule<number> = (_, facts) => facts.bodyLimit;

/** The walk of a real request. A new instance of the resource states its facts, and its actions make the response. */
export class ResourceWalk extends Walk implements ContentReader {
  readonly exchange: Exchange;
  /** The inputs and the state of a declared resource. */
  readonly checks: DeclaredRequest | undefined;
  /** What stands behind `this.request` and the like. */
  readonly context: ResourceContext;
  readonly resource: Resource<unknown>;
  readonly callbacks: Callbacks;
  /** What is rendered. */
  readonly body: ResponseBody;
  /** A read has none. */
  write: Write | undefined;
  /** If the client has asked for live updates. */
  stream: LiveStream | undefined;
  /** What a callback has thrown, once `handleException` is looking at it. */
  unexpectedError: unknown;
  /** The walk of the resource's parent, once that has been asked. */
  parent: ResourceWalk | undefined;
  readonly #definition: Maker;

  constructor(
    definition: Maker,
    exchange: Exchange,
    checks: DeclaredRequest | undefined,
    asAncestor?: AsAncestor,
  ) {
    const { request, start } = asAncestor ?? { request: exchange.request };
    const { method, isSafe, fields, contentType, source } = request;
    const { match, trace } = exchange;
    // A trace has the calls of an ancestor, but the path is the child's alone.
    super(
      { method, isSafe, fields, contentType, hasContent: source.hasContent, extension: match.extension },
      asAncestor ? undefined : trace,
      start,
    );
    this.#definition = definition;
    this.exchange = exchange;
    this.checks = checks;
    this.context = new ResourceContext(this, request);
    this.resource = definition.create(this.context);
    this.callbacks = new Callbacks(
      this.resource,
      definition.name,
      trace,
      asAncestor && `${definition.name}: `,
    );
    this.body = new ResponseBody(this);
    request.reader ??= this;
  }

  startParent(definition: Maker, request: HttpRequest, start: Node): ResourceWalk {
    this.parent = new ResourceWalk(definition, this.exchange, this.checks?.parent, { request, start });
    return this.parent;
  }

  /** Walks the graph to its end. It never throws, and gives a promise only if it had to wait. */
  complete(): Awaitable<WalkResult> {
    let exit: Awaitable<Exit>;
    try {
      exit = this.run();
    } catch (thrown) {
      return this.#recover(thrown);
    }
    if (!isPromise(exit)) return this.#leave(exit);
    return exit.then(
      (settled) => this.#leave(settled),
      (thrown) => this.#recover(thrown),
    );
  }

  asWrite(): Write {
    this.write ??= new Write(this);
    return this.write;
  }

  /** Gives up on a walk that is waiting. A handler or a transaction that has begun keeps the lock until it ends. */
  abandon(reason: unknown): Interruption {
    this.trace?.noteAbandoned();
    this.callbacks.stop(reason);
    this.write?.abandon();
    this.parent?.abandon(reason);
    return { thrown: this.unexpectedError ?? reason, answer: reason };
  }

  /** What the resource has thrown, as its declaration lets the client see it. It never throws. */
  filterError(thrown: unknown): Awaitable<unknown> {
    if (this.checks === undefined || !(thrown instanceof HttpError) || thrown instanceof MachineError)
      return thrown;
    return this.checks.filterError(this.callbacks, thrown, (error) => this.exchange.report(error));
  }

  /** Begins a walk of another request, with a new instance of the same resource and a response of its own. */
  fork(request: HttpRequest): Awaitable<ResourceWalk> {
    const exchange = this.exchange.forRequest(request);
    const checks = this.#definition.checks?.open(request, exchange.params);
    return andThen(checks, (opened) => new ResourceWalk(this.#definition, exchange, opened));
  }

  /**
   * Most facts are simply what a callback returns. The checks of a declaration stand beside the callbacks, so that no
   * override can switch one off.
   */
  find({ name, callback }: Fact): Awaitable<unknown> {
    const { callbacks, checks } = this;
    switch (name) {
      case "now":
        return this.exchange.now();
      case "isDeclared":
        return checks !== undefined;
      case "inputError":
        return checks?.fault;
      case "admitsStranger":
        return checks?.admitsStranger(callbacks);
      case "parentRefusal":
        return checks?.askParent(this);
      case "unmetScopes":
        return checks?.unmetScopes(callbacks) ?? [];
      case "omitsContent":
        return checks?.omitsBody === true;
      case "isAuthorized":
        if (checks === undefined || !callbacks.has(CALLBACKS[name])) break;
        return checks.authorize(callbacks, this.context.request);
      case "typeForExtension":
        return typeForExtension(
          this.facts.ifKnown(typesOnOffer)?.choices ?? [],
          this.facts.request.extension ?? "",
        );
      case "availableCodings":
        return AVAILABLE_CODINGS;
      case "resourceExists":
        return this.readState();
      case "generateEtag":
        return this.#askForTag();
      case "allowMissingPut":
      case "allowMissingPatch":
        return andThen(callbacks.ask(CALLBACKS[name] as Callback), (mayCreate) => {
          if (mayCreate) checks?.beforeCreate(callbacks);
          return mayCreate;
        });
      case "idempotencyScope":
        return andThen(callbacks.ask(CALLBACKS[name]), (scope) => warnIfEmpty(scope, callbacks.resourceName));
      case "looksLikeRetry":
        return this.asWrite().key?.looksLikeRetry() ?? false;
      case "isSameRequest":
        return this.write?.key?.isSameRequest() ?? false;
      case "mayRead":
        return this.asWrite().readAccess.mayRead(true);
      case "representationLength":
        return this.body.length();
    }
    if (callback === undefined) throw new Error(`A node needs ${name} before an action has given it.`);
    return callbacks.ask(callback);
  }

  /** Loads the resource's state, and tells whether the resource exists. */
  readState(): Awaitable<boolean> {
    const { callbacks, checks } = this;
    return checks === undefined ? callbacks.ask(CALLBACKS.resourceExists) : checks.load(callbacks);
  }

  /** Nothing follows a wait during which the time has run out, or the client of a write has left. */
  override after<Value, Result>(
    work: Awaitable<Value>,
    next: (value: Value) => Awaitable<Result>,
  ): Awaitable<Result> {
    if (!isPromise(work)) return next(work);
    this.write?.lock.watchClient();
    return work.then((value) => {
      this.callbacks.throwIfStopped();
      return next(value);
    });
  }

  override restart(): void {
    this.body.discard();
    super.restart();
  }

  contentLimit(): Awaitable<number> {
    return this.resolve(bodyLimit);
  }

  beforeContinue(): void {
    this.write?.lock.releaseForUpload();
  }

  protected perform(name: ActionName, input: unknown): Awaitable<void> {
    return ACTIONS[name](this, input as never);
  }

  protected errorFor({ status, reason }: Failure): Error {
    const { detail = "" } = reason;
    return status === 500 ? this.callbacks.mistake(detail) : new MachineError(status, detail, reason);
  }

  #askForTag(): Awaitable<unknown> {
    const { callbacks, facts } = this;
    // Once the write is done, the tag is for the response, and no longer for a condition.
    const variant = facts.knows(FACTS.outcome) ? undefined : facts.ifKnown(variantInCondition);
    if (variant === undefined) return callbacks.ask(CALLBACKS.generateEtag);
    return this.context.withVariant(variant, () => callbacks.ask(CALLBACKS.generateEtag));
  }

  #leave<Result>(result: Result): Result {
    const { headers } = this.exchange.response;
    this.write?.lock.release();
    this.trace?.leave();
    const vary = knownVary(this.facts);
    if (vary !== false) headers.vary(vary);
    this.checks?.addHeaders(headers);
    return result;
  }

  #recover(thrown: unknown): Awaitable<Interruption> {
    if (this.trace !== undefined) this.trace.interruption = { thrown };
    this.#leave(undefined);
    this.body.discard();
    const isUnexpected = !isDeliberate(thrown) && !this.callbacks.isStopped;
    if (isUnexpected) this.unexpectedError = thrown;
    const handled = isUnexpected ? this.callbacks.handleException(thrown) : undefined;
    const shown = andThen(handled, (answer) => this.filterError(answer ?? thrown));
    return andThen(shown, (answer) => ({ thrown, answer }));
  }
}
