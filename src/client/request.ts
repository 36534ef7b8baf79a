import { encode } from "./content.js";
import { asText } from "./fields.js";
import type { ClientOptions } from "./types/client.js";
import type { HeaderValues, Reading } from "./types/input.js";
import { type Params, pageUrl, referenceIn } from "./url.js";

/** All that any call can take, without the types of its route. */
export interface Input {
  params?: Params;
  query?: unknown;
  headers?: HeaderValues;
  body?: unknown;
  type?: string;
  as?: Reading;
  ifMatch?: string;
  ifNoneMatch?: string;
  idempotencyKey?: string | true;
  signal?: AbortSignal;
  attempts?: number;
}

/** One call of a client. Each of its attempts is a request. */
export interface Call {
  readonly options: ClientOptions;
  readonly method: string;
  readonly url: URL;
  readonly input: Input;
  readonly cache?: "no-cache";
}

const ACCEPT = "application/json, */*;q=0.1";
const MAX_REDIRECTS = 20;

/** The headers that are known to hold no credential, and the one that a browser drops by itself. */
const SAFE_TO_REDIRECT = /^(?:content|if|idempotency)-|^(?:accept|authorization$)/;

/** On Node, a `Request` follows its signal only until it is collected. So each is kept for as long as its signal is. */
const requests = new WeakMap<AbortSignal, Request>();

interface Init extends RequestInit {
  method: string;
  headers: Headers;
}

/** The media type that the caller has named for the body. */
export function typeOf({ type, headers }: Input): string | undefined {
  return type ?? setAll(new Headers(), headers).get("content-type") ?? undefined;
}

/** Throws for a mistake in the input. Otherwise gives a function that describes the request of each attempt. */
export function prepare({ options, method, url, input, cache }: Call): () => Promise<Init> {
  const { ifMatch, ifNoneMatch, idempotencyKey: key, signal } = input;
  if ("ifMatch" in input && !ifMatch) throw new TypeError("ifMatch has no tag.");
  const [body, type] = encode(method, input.body, typeOf(input));
  const own = {
    "content-type": type,
    // Bun's fetch ignores the `cache` option. In a browser the header would need a preflight.
    "cache-control": pageUrl() ? undefined : cache,
    // A proxy that compresses makes a tag weak, and a weak tag never satisfies If-Match.
    "if-match": ifMatch?.replace(/^W\//, ""),
    "if-none-match": ifNoneMatch,
    // A page that is served over plain HTTP has no randomUUID.
    "idempotency-key": key === true ? crypto.getRandomValues(new Uint32Array(4)).join("-") : key,
  };
  return async () => {
    const headers = new Headers({ accept: ACCEPT });
    setAll(headers, typeof options.headers === "function" ? await options.headers() : options.headers);
    headers.delete("content-type");
    setAll(headers, input.headers);
    // The body decides its type. A form's has a boundary, which only fetch knows.
    if (body !== undefined) headers.delete("content-type");
    setAll(headers, own);
    const rules = redirectRules(url, headers);
    return { method, headers, body, signal, cache, credentials: options.credentials, ...rules };
  };
}

/**
 * Says which redirects `fetch` may follow by itself. Outside a browser it follows none, and `send` does. A browser
 * hides from a script where a redirect leads, and of a request's headers it drops only `Authorization` on the way to
 * another origin. So a request with a header that may be a credential is held to the page's origin. If the API is on
 * another origin, nothing can hold the request there, and no redirect is followed.
 */
function redirectRules(url: URL, headers: Headers): Omit<RequestInit, "headers"> {
  if (pageUrl() && [...headers].every(([name]) => SAFE_TO_REDIRECT.test(name))) return {};
  if (url.origin !== (globalThis as { origin?: string }).origin) return { redirect: "manual" };
  // In this mode, a page with the policy no-referrer would send `Origin: null`, which csrf() refuses on plain HTTP.
  return { mode: "same-origin", referrerPolicy: "origin" };
}

function setAll(headers: Headers, values: HeaderValues | Headers = {}): Headers {
  for (const [name, value] of values instanceof Headers ? values : Object.entries(values))
    if (value !== undefined) headers.set(name, asText(value));
  return headers;
}

/** Bun's `fetch` would read a `file:` URL from the disk. */
export const isHttp = ({ protocol }: URL): boolean => /^https?:$/.test(protocol);

/** Where the response redirects to, if it does. */
export function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = [301, 302, 303, 307, 308].includes(status) && headers.get("location");
  return location ? new URL(referenceIn(location), from) : undefined;
}

/**
 * Sends a request, and gives the last response, with its URL if a redirect has led there. It throws at once for a
 * request that cannot be made, and rejects for a failure of the network. `fetch` would take a header such as
 * `X-Api-Key` along to another origin, so the redirects are followed here.
 */
export function send(call: Call, init: Init, url = call.url, redirects = 0): Promise<[Response, string?]> {
  const request = new Request(url, init);
  request.signal.throwIfAborted();
  if (init.signal) requests.set(init.signal, request);
  // A browser's fetch throws if it is called as a method of another object.
  const sent = Promise.resolve(request).then(call.options.fetch ?? fetch);
  return sent.then((response) => {
    const { status } = response;
    const next = redirectOf(response, url) ?? url;
    const isSameOrigin = next.origin === url.origin;
    const isGet = init.method === "GET" || status === 303;
    const mayFollow = isHttp(next) && (isGet || (isSameOrigin && status > 303));
    if (next === url || !mayFollow || redirects === MAX_REDIRECTS)
      return [response, response.redirected ? response.url : redirects > 0 ? url.href : undefined];
    response.body?.cancel().catch(() => {});
    const headers = new Headers(isSameOrigin ? init.headers : { accept: ACCEPT });
    // The id is that of a version of the first resource, and another may have the same.
    headers.delete("last-event-id");
    if (status !== 303) return send(call, { ...init, headers }, next, redirects + 1);
    for (const [name] of [...headers]) if (/^(?:content|if|idempotency)-/.test(name)) headers.delete(name);
    return send(call, { ...init, method: "GET", headers, body: undefined }, next, redirects + 1);
  });
}
