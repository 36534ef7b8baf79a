import type { Exchange } from "../dispatch/exchange.js";
import type { Variant } from "../http/negotiation/variant.js";
import type { Memo } from "../machine/memo.js";
import { hasHandlerForContent, isWithinLimit } from "../machine/rules/content.js";
import { renderer, rendererOf } from "../machine/rules/representation.js";
import { selectedCoding, selectedLanguage, selectedType } from "../machine/rules/variant.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { RequestChecks } from "../resource/declared.js";
import type { Locals, Negotiated, ResourceScope, UrlOptions, UrlParams } from "../resource/scope.js";
import { type Awaitable, andFinally, andThen } from "../runtime/awaitable.js";
import type { Driver } from "./driver.js";
import type { ResponseBody } from "./response-body.js";

/** The parts of a walk that a resource's helpers draw on. */
interface Parts {
  readonly exchange: Exchange;
  readonly memo: Memo;
  readonly driver: Driver;
  readonly checks: RequestChecks | undefined;
  readonly body: ResponseBody;
}

/** What stands behind `this.request`, `this.negotiated` and the rest, inside a resource. */
export class Scope implements ResourceScope {
  readonly #walk: Parts;
  #request: HttpRequest;
  /** Stands in for the selected variant while a callback is asked about another. */
  #variant: Variant | undefined;

  constructor(walk: Parts) {
    this.#walk = walk;
    this.#request = walk.exchange.request;
  }

  get request(): HttpRequest {
    return this.#request;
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
    const { memo } = this.#walk;
    const { type, language, coding } = this.#variant ?? {
      type: memo.ifKnown(selectedType),
      language: memo.ifKnown(selectedLanguage),
      coding: memo.ifKnown(selectedCoding),
    };
    return {
      type: type?.key,
      language: language?.value,
      charset: type?.format.charset ?? "utf-8",
      encoding: coding?.value ?? "identity",
    };
  }

  bodyEtag(): Awaitable<string> {
    const { driver, body } = this.#walk;
    const type = this.#variant?.type;
    const rule = type === undefined ? renderer : rendererOf(() => type);
    return andThen(driver.resolve(rule), (found) => body.hash(found));
  }

  urlFor(resource: object, params: UrlParams, options: UrlOptions): string {
    return this.#walk.exchange.urlFor(resource, params, options);
  }

  hasHandlerForContent(): Awaitable<boolean> {
    return this.#walk.driver.resolve(hasHandlerForContent);
  }

  isWithinLimit(): Awaitable<boolean> {
    return this.#walk.driver.resolve(isWithinLimit);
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
    return andFinally(work, () => {
      this.#variant = undefined;
    });
  }

  /** From here on, the resource sees this request. */
  continueAs(request: HttpRequest): void {
    this.#request = request;
  }

  /** Does `work` as if `request` were the one that is being served. */
  withRequest<Result>(request: HttpRequest, work: () => Awaitable<Result>): Awaitable<Result> {
    this.#request = request;
    return andFinally(work, () => {
      this.#request = this.#walk.exchange.request;
    });
  }
}
