import { parseTokens } from "../http/fields/syntax.js";
import type { Description } from "../machine/action.js";
import type { HttpRequest } from "../message/request.js";
import { perObject } from "../runtime/per-object.js";

/** Beyond this many names, a route's Vary is taken to be made of what clients send. */
const MAX_NAMES = 64;

/**
 * Makes the keys of one route. A key has the value of each header in the final Vary. That is complete only after
 * rendering and middleware, so the route remembers every name that its responses have had there.
 */
export class RouteKeys {
  static #count = 0;
  readonly #id = RouteKeys.#count++;
  readonly #names: string[] = [];
  #lastVary: string | undefined;

  /** Notes a final Vary, and tells whether a response with it can be kept. After a new name, no older key is made again. */
  learn(vary: string | undefined): boolean {
    if (vary === this.#lastVary) return true;
    const names = parseTokens(vary);
    const unknown = names.filter((name) => !this.#names.includes(name));
    if (names.includes("*") || this.#names.length + unknown.length > MAX_NAMES) return false;
    this.#names.push(...unknown);
    this.#lastVary = vary;
    return true;
  }

  keyFor(
    request: HttpRequest,
    method: string,
    { type, language, coding, caching }: Description,
    scope: string,
  ): string {
    const { isSecure, clientAuthority, basePath, path, target, fields } = request;
    const url = [isSecure, clientAuthority, basePath, path, target.search];
    const representation = [type?.value, language?.value, coding?.value, caching.tag];
    return JSON.stringify([
      this.#id,
      method,
      url,
      representation,
      scope,
      this.#names.map((name) => fields[name]),
    ]);
  }
}

export const keysOfRoute = perObject(() => new RouteKeys());
