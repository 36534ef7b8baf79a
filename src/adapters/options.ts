import type { Exchange } from "../dispatch/exchange.js";
import { toRequestTarget } from "../http/target.js";
import { isError } from "../runtime/kinds.js";
import { warn } from "../runtime/warn.js";

/** Where a dispatcher is, as its clients see it. */
export interface PrefixOptions {
  /**
   * A prefix that a proxy or the host has already taken off the path, such as Next.js's `basePath`. It is put back,
   * so `request.url`, `urlFor` and `Location` have it.
   */
  strippedPrefix?: string;
}

/** How a dispatcher sits in a host. */
export interface AdapterOptions extends PrefixOptions {
  /** The path at which the dispatcher is mounted, such as `/api`. Express, Koa and Fastify tell it themselves. */
  prefix?: string;
  /** Gives an unexpected exception to the host's error handler, in place of our 500 and `onError`. */
  forwardErrors?: boolean;
  /**
   * With `false`, `/a/` is served as `/a` is, and is not redirected there. Set it only for a host that redirects
   * to one spelling itself, since otherwise the other spelling gets past the host's guards.
   */
  redirectTrailingSlash?: boolean;
}

/** The options of an adapter, checked and with their defaults. */
export interface Mounting {
  readonly prefix: string;
  readonly strippedPrefix: string;
  readonly forwardsErrors: boolean;
  readonly redirectsSlash: boolean;
}

export function mountingOf(options: AdapterOptions): Mounting {
  return {
    prefix: checkPrefix(options.prefix),
    strippedPrefix: checkPrefix(options.strippedPrefix),
    forwardsErrors: options.forwardErrors === true,
    redirectsSlash: options.redirectTrailingSlash !== false,
  };
}

/** The request target as the client sent it, before the prefix was taken off. */
export function withPrefix(strippedPrefix: string, target: string): string {
  if (strippedPrefix === "" || target === "*") return target;
  return target.replace(/^(?:https?:\/\/[^/?]*)?/i, (origin) => origin + strippedPrefix);
}

/** The prefix as a client sends it, without a slash at its end. */
export function checkPrefix(prefix: string | undefined = ""): string {
  if (typeof prefix !== "string" || !/^(?:\/[^/?#]+)*\/?$/.test(prefix))
    throw new TypeError(`A prefix must be a path such as "/api", not ${JSON.stringify(prefix)}.`);
  if (/\/[:*{]/.test(prefix))
    warn(
      `The prefix ${prefix} is matched as plain text, and not as a pattern. For a param, leave the option out and use new Dispatcher().mount(prefix, app).`,
    );
  return toRequestTarget(prefix.replace(/\/$/, ""));
}

/** A target's path, also where the target is an absolute URL. */
export function pathOf(target: string): string {
  return target.replace(/^https?:\/\/[^/?]*|\?.*$/gis, "");
}

/** The error for the host's handler, if the exchange has one. Our own response is then dropped. */
export function takeError({ unexpected, response }: Exchange): Error | undefined {
  if (unexpected === undefined) return undefined;
  response.dropContent();
  // Hosts take a falsy error for none, and Express takes some strings for commands.
  const thrown = unexpected.error;
  return isError(thrown) ? thrown : new Error("Something other than an Error was thrown.", { cause: thrown });
}
