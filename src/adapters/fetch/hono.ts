import { type ByteSource, ofBytes } from "../../body/byte-source.js";
import type { ParsedContent } from "../../body/read/content-source.js";
import { toForm } from "../../body/read/form.js";
import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { mergeVary } from "../../message/response-headers.js";
import { type AdapterOptions, mountingOf } from "../options.js";
import { toResponse } from "./response.js";
import { FetchSource } from "./source.js";
import { keepAlive } from "./wait-until.js";

/** What we use of Hono's context, so that Hono's types are no dependency. */
export interface HonoContext {
  readonly req: { readonly raw: Request; arrayBuffer(): Promise<ArrayBuffer>; readonly bodyCache?: object };
  readonly env?: unknown;
  readonly executionCtx?: unknown;
  get res(): Response;
  set res(response: Response | undefined);
}

/**
 * Makes the dispatcher middleware for Hono. A path with no route goes on to Hono's routes, headers from
 * `c.header()` survive, and content that Hono has parsed can still be read.
 *
 * @example
 * new Hono().use(toHonoMiddleware(app));
 */
export function toHonoMiddleware(
  app: Dispatcher,
  options: AdapterOptions = {},
): (context: HonoContext, next: () => Promise<void>) => Promise<void> {
  checkDispatcher(app, "toHonoMiddleware");
  const mounting = mountingOf(options);

  return async (context, next) => {
    const source = new FetchSource(context.req.raw, mounting, context.env);
    source.raw = context;
    source.hostHasStrictRouting = mounting.redirectsSlash;
    const exchange = app.open(source);
    if (exchange.isUnmatched) return next();
    if (context.req.raw.bodyUsed) source.kept = await keptBy(context).catch(() => undefined);

    const answered = toResponse(exchange, source, mounting.forwardsErrors, context.env);
    if (!exchange.request.isSafe) keepAlive(app, exchange, answered, [executionContextOf(context)]);
    const response = await answered;
    for (const [name, value] of context.res.headers) {
      const ours = response.headers.get(name);
      if (ours === null || name === "set-cookie") response.headers.append(name, value);
      else if (name === "vary") response.headers.set(name, mergeVary(value, ours));
    }
    // Cleared first, or Hono would put its headers over ours.
    context.res = undefined;
    context.res = response;
  };
}

/** Hono's getter throws on a host that has no execution context. */
function executionContextOf(context: HonoContext): unknown {
  try {
    return context.executionCtx;
  } catch {
    return undefined;
  }
}

/** The content that Hono has read, from the most faithful form in which it has it. */
async function keptBy({ req }: HonoContext): Promise<ByteSource | ParsedContent> {
  const { arrayBuffer, blob, text, json, formData } = (req.bodyCache ?? {}) as Record<string, unknown>;
  // Hono would make bytes of the others too, but a form would get a new boundary, and a text a new charset.
  if (arrayBuffer ?? blob) return ofBytes(new Uint8Array(await req.arrayBuffer()));
  if (formData) return { parsed: toForm((await formData) as FormData) };
  if (json) {
    const original = (await text) as string | undefined;
    return { parsed: JSON.stringify(await json), original, isRewritten: true };
  }
  if (text && !req.raw.headers.get("content-type")?.startsWith("multipart/")) return { parsed: await text };
  if (text) throw new Error("A form's files do not survive being read as text.");
  return ofBytes(new Uint8Array(await req.arrayBuffer()));
}
