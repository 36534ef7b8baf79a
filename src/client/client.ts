import { fieldsOf } from "./fields.js";
import { pages } from "./pages.js";
import type { Call, Input } from "./request.js";
import { perform } from "./retry.js";
import type { Client, ClientOptions } from "./types/client.js";
import { update } from "./update.js";
import { urlOf } from "./url.js";
import { watch } from "./watch.js";

/**
 * Makes a client whose types come from the table that the server gives to `routeAll`. Import that table with
 * `import type`, so that no code of the server is bundled. In a browser, `baseUrl` may be relative.
 *
 * @example
 * const routes = { "/articles/:id": Article };
 * const api = createClient<typeof routes>("https://api.example");
 * const result = await api.get("/articles/:id", { params: { id: 7 } });
 * console.log(result.ok ? result.data : result.error.detail);
 */
export function createClient<Routes>(baseUrl: string | URL, options: ClientOptions = {}): Client<Routes> {
  function callOf(method: string, pattern: string, input: Input = {}): Call {
    if (method === "DELETE") checkFilter(input.query);
    return { options, method, input, url: urlOf(baseUrl, pattern, input.params, input.query) };
  }
  const sending = (method: string) => async (pattern: string, input?: Input) =>
    (await perform(callOf(method, pattern, input)))[0];

  return {
    get: sending("GET"),
    query: sending("QUERY"),
    put: sending("PUT"),
    post: sending("POST"),
    patch: sending("PATCH"),
    delete: sending("DELETE"),
    update: async (pattern: string, input: Input, change: (data: unknown) => unknown) =>
      update(callOf("GET", pattern, input), change),
    pages: (pattern: string, input?: Input) => pages(callOf("GET", pattern, input)),
    watch: (pattern: string, input?: Input) => watch(callOf("GET", pattern, input)),
  } as unknown as Client<Routes>;
}

/** A query cannot say "none of them". Left out, an empty list could have the handler delete everything. */
function checkFilter(query: unknown, name = "query"): void {
  if (Array.isArray(query) && fieldsOf(query, undefined, name).length === 0)
    throw new TypeError(`${name} is an empty list, which a DELETE cannot send.`);
  if (typeof query === "object")
    for (const [key, member] of Object.entries(query ?? {})) checkFilter(member, key);
}
