import { isToken, parseTokens } from "../http/fields/syntax.js";
import type { HttpRequest } from "../message/request.js";
import { CLIENT_ADDRESS, EVERY_HEADER } from "../message/request-headers.js";
import type { ResponseHeaders } from "../message/response-headers.js";
import { isDeliberate } from "../resource/halt.js";
import { type Awaitable, andFinally, andThen, attempt } from "../runtime/awaitable.js";

/**
 * A method with `anonymous: true` answers strangers and known users at one URL. Unless the response says what it
 * knew the user by, a shared cache hands that user's response to everybody.
 */
export class AnonymousAccess {
  /** What `isAuthorized` has read. */
  readonly #reads = new Set<string>();
  #knowsUser = false;

  /** Asks `isAuthorized`. A 401 that it throws at a stranger counts as a plain no, which the table then overrules. */
  authorize(request: HttpRequest, ask: () => Awaitable<boolean | string>): Awaitable<boolean | string> {
    const hasCredentials = request.fields.authorization !== undefined;
    const stopWatching = request.watchReads((name) => this.#reads.add(name));
    const askWatching = (): Awaitable<boolean | string> => andFinally(ask, stopWatching);
    const answer = attempt(askWatching, (thrown) => {
      if (!hasCredentials && isDeliberate(thrown) && thrown.status === 401) return false;
      throw thrown;
    });
    return andThen(answer, (given) => {
      this.#knowsUser = !hasCredentials && given === true;
      return given;
    });
  }

  addHeaders(headers: ResponseHeaders): void {
    const named = [...this.#reads].filter((name) => isToken(name) && name !== EVERY_HEADER);
    headers.vary(
      ["Authorization", ...named.filter((name) => name !== "authorization").map(capitalize)].join(", "),
    );
    // The user was known by something that Vary cannot name, such as a session that middleware has found.
    const isUnexplained =
      named.length === 0 || this.#reads.has(EVERY_HEADER) || this.#reads.has(CLIENT_ADDRESS);
    if (!this.#knowsUser || !isUnexplained) return;
    const directives = parseTokens(headers.read("cache-control"));
    if (!directives.some((directive) => /^(?:public|private|no-store|s-maxage=.*)$/.test(directive)))
      headers.append("cache-control", "private");
  }
}

const capitalize = (name: string): string => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
