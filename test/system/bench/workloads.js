import { collections, ORIGIN, TOKEN } from "./data.js";

const JSON_ONLY = { accept: "application/json" };
const BROWSER = {
  accept:
    "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7",
  "accept-encoding": "gzip, deflate, br, zstd",
  "accept-language": "en-GB,en;q=0.9,fr;q=0.8",
  "user-agent":
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  "sec-fetch-dest": "document",
  "sec-fetch-mode": "navigate",
  "sec-fetch-site": "none",
  "upgrade-insecure-requests": "1",
};

const PUT = {
  method: "PUT",
  paths: ["/documents/7"],
  headers: { "content-type": "application/json", "if-match": '"3"' },
  body: JSON.stringify({ title: "A new title", tags: ["a", "b"], text: "x".repeat(200) }),
  status: 204,
};

const LIST = { paths: ["/catalog"], headers: { ...JSON_ONLY, "accept-encoding": "gzip" }, status: 200 };

/** With `revalidates`, a request carries the tag that the contender itself gave. */
export const WORKLOADS = {
  1: { name: "hello JSON", paths: ["/hello"], status: 200 },
  2: { name: "negotiated document", paths: ["/documents/7"], headers: JSON_ONLY, status: 200, tagged: true },
  3: {
    name: "revalidated, 304",
    paths: ["/documents/7"],
    headers: JSON_ONLY,
    status: 304,
    tagged: true,
    revalidates: true,
  },
  4: { name: "async, browser headers", paths: ["/documents/7"], headers: BROWSER, status: 200, tagged: true },
  5: { name: "conditional PUT", ...PUT },
  6: { name: "404", paths: ["/documents/missing", "/no/such/route"], headers: JSON_ONLY, status: 404 },
  7: {
    name: "1,000 routes",
    // Seconds. The compiler takes longer to get to the code of every route, Fastify's serializers above all.
    warmUp: 8,
    paths: collections(7).map((name) => `/${name}/7`),
    headers: JSON_ONLY,
    status: 200,
    tagged: true,
  },
  8: { name: "1 MB file", paths: ["/files/large.bin"], status: 200 },
  // A path that seldom recurs, so that no cache of paths could help.
  9: {
    name: "as 2, with 50,000 ids",
    paths: Array.from({ length: 50_000 }, (_, id) => `/documents/${id}`),
    headers: JSON_ONLY,
    status: 200,
    tagged: true,
  },
  // The document behind CORS, a log and a token check, with an async lookup.
  10: {
    name: "application",
    paths: ["/documents/7"],
    headers: { ...JSON_ONLY, origin: ORIGIN, authorization: `Bearer ${TOKEN}` },
    status: 200,
    tagged: true,
    guarded: true,
  },
  // Params, content and the response are checked by the same zod schemas.
  11: { name: "declared GET", paths: ["/documents/7"], headers: JSON_ONLY, status: 200 },
  12: { name: "declared PUT", ...PUT },
  // 100 rows go through a zod schema and gzip.
  13: { name: "list", ...LIST },
  14: { name: "list, one write in ten", ...LIST, writesEvery: 10 },
  // No URL recurs, not even one of the warm-up.
  15: { name: "list, every read a miss", ...LIST, neverRecurs: true },
};

const ALL = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const HEADLINE = [2, 5, 10];

/** A name is a file in contenders/, and after each plus sign a variant: `single` is load from one connection. */
export const CONTENDERS = {
  node: ALL,
  webmachine: [...ALL, 10, 11, 12, 13, 14, 15],
  "webmachine+uncached": [13, 14, 15],
  "webmachine+unbatched": HEADLINE,
  "webmachine+handler": [...ALL, 10, 11, 12],
  "webmachine+tls": HEADLINE,
  "webmachine+single": HEADLINE,
  "webmachine+bun": HEADLINE,
  "webmachine+unbatched+bun": HEADLINE,
  "hono+bun": HEADLINE,
  "elysia+bun": HEADLINE,
  fastify: [...ALL, 10, 11, 12, 13, 14],
  "fastify+cached": [13, 14],
  "fastify+batched": HEADLINE,
  "fastify+tls": HEADLINE,
  "fastify+single": HEADLINE,
  "fastify+schema": [1, 2, 7, 9],
  hono: [...ALL, 10],
  express: ALL,
};
