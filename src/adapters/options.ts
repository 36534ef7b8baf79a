import type { Exchange } from "../dispatch/exchange.js";
import { isError } from "../http/kinds.js";

/** How a dispatcher sits in a host. */
export interface AdapterOptions {
  /** The path at which the dispatcher is mounted, such as `/api`. Express, Koa and Fastify tell it themselves. */
  prefix?: string;
  /** Gives an unexpected exception to the host's error handler, in place of our 500 and `onError`. */
  forwardErrors?: boolean;
}

/** The prefix without a slash at its end. */
export function checkPrefix(prefix: string | undefined = ""): string {
  if (typeof prefix === "string" && /^(?:\/[^/?#]+)*\/?$/.test(prefix)) return prefix.replace(/\/$/, "");
  throw new TypeError(`A prefix must be a path such as "/api", not ${JSON.stringify(prefix)}.`);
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
