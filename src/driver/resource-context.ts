import type { Variant } from "../http/negotiation/variant.js";
import { hasHandlerForContent, isWithinLimit } from "../machine/rules/content.js";
import { renderer, rendererOf } from "../machine/rules/representation.js";
import { selectedCoding, selectedLanguage, selectedType } from "../machine/rules/variant.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { Locals, Negotiated, ResourceScope, UrlOptions, UrlParams } from "../resource/scope.js";
import { type Awaitable, andFinally, andThen } from "../runtime/awaitable.js";
import type { ResourceWalk } from "./resource-walk.js";

/** What stands behind `this.request`, `this.negotiated` and the rest, inside a resource. */
export class ResourceContext implements ResourceScope {
  /** The request as the resource sees it. For a live stream or an ancestor, that is a GET of its own. */
  request: HttpRequest;
  readonly #walk: ResourceWalk;
  /** Stands in for the selected variant while a callback is asked about another. */
  #variant: Variant | undefined;

  constructor(walk: ResourceWalk, request: HttpRequest) {
    this.#walk = walk;
    this.request = request;
  }

  get response(): HttpResponse {
    return this.#walk.exchange.response;
  }

  get params(): unknown {
    const { checks, exchange } = this.#walk;
    return checks === undefined ? exchange.params : checks.params;
  }

  get args(): unknown {
    return this.#walk.exchange.args;
  }

  get checks(): unknown {
    return this.#walk.checks;
  }

  get locals(): Locals {
    return this.#walk.exchange.locals;
  }

  get negotiated(): Negotiated {
    const { facts } = this.#walk;
    const { type, language, coding } = this.#variant ?? {
      type: facts.ifKnown(selectedType),
      language: facts.ifKnown(selectedLanguage),
      coding: facts.ifKnown(selectedCoding),
    };
    return {
      type: type?.key,
      language: language?.value,
      charset: type?.format.charset ?? "utf-8",
      encoding: coding?.value ?? "identity",
    };
  }

  bodyEtag(): Awaitable<string> {
    const type = this.#variant?.type;
    const rule = type === undefined ? renderer : rendererOf(() => type);
    return andThen(this.#walk.resolve(rule), (found) => this.#walk.body.hash(found));
  }

  urlFor(resource: object, params: UrlParams, options: UrlOptions): string {
    return this.#walk.exchange.urlFor(resource, params, options);
  }

  hasHandlerForContent(): Awaitable<boolean> {
    return this.#walk.resolve(hasHandlerForContent);
  }

  isWithinLimit(): Awaitable<boolean> {
    return this.#walk.resolve(isWithinLimit);
  }

  lockKeyFor(params: unknown): string {
    const values = params as Record<string, unknown>;
    let key = this.#walk.exchange.match.route?.identity.key ?? "";
    // Each value follows its length, so that no two sets of params run together into one key.
    for (const name in values) key += ` ${name} ${String(values[name]).length} ${values[name]}`;
    return key;
  }

  /** Does `work` as if `variant` had been selected. */
  withVariant<Result>(variant: Variant, work: () => Awaitable<Result>): Awaitable<Result> {
    this.#variant = variant;
    return andFinally(work, () => (this.#variant = undefined));
  }

  /** Does `work` as if `request` were the one that is being served. */
  withRequest<Result>(request: HttpRequest, work: () => Awaitable<Result>): Awaitable<Result> {
    this.request = request;
    return andFinally(work, () => (this.request = this.#walk.exchange.request));
  }
}
