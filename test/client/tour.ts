// A front end that uses every part of the client once. Node, Bun and Chromium must all see the same.
import { createClient, ProblemError, unwrap } from "webmachine-ts/client";
import type { routes } from "./app.js";

export async function tour(baseUrl: string) {
  const api = createClient<typeof routes>(baseUrl, {
    headers: async () => ({ authorization: "Bearer ann" }),
  });
  const one = { params: { id: 1 } };
  const seen: Record<string, unknown> = {};

  const made = await api.post("/articles", {
    body: { title: "Tea", due: new Date(0) },
    idempotencyKey: true,
  });
  seen.created = made.ok && [made.status, made.location, made.data.due];
  await api.post("/articles", { body: { title: "Coffee" } });

  const read = await api.get("/articles/:id", one);
  if (!read.ok) throw new Error(read.error.title);
  seen.unchanged = (await api.get("/articles/:id", { ...one, ifNoneMatch: read.etag })).status;
  const patch = () => api.patch("/articles/:id", { ...one, body: { due: null }, ifMatch: read.etag });
  seen.patched = [(await patch()).status, (await patch()).status];

  const like = () =>
    api.update("/articles/:id", one, (article) => ({ ...article, likes: article.likes + 1 }));
  await Promise.all([like(), like(), like()]);
  seen.liked = unwrap(await api.get("/articles/:id", one));

  const titles = [];
  for await (const page of api.pages("/articles", { query: { limit: 1 } }))
    titles.push(page.map(({ title }) => title));
  seen.pages = titles;
  seen.found = unwrap(await api.query("/articles", { body: { title: "off" } })).length;
  seen.uploaded = unwrap(
    await api.post("/uploads", { body: { note: "é", files: [new File(["abc"], "a.txt")] } }),
  );
  seen.redirected = unwrap(await api.post("/latest"));
  seen.text = unwrap(await api.get("/greetings/:name", { params: { name: "a/b c.txt" }, as: "text" }));

  const refused = await api.post("/articles", { body: { title: "taken" } });
  seen.refused = refused.status === 409 && [refused.error.detail, refused.error.takenBy];

  const watched: unknown[] = [];
  try {
    for await (const { likes } of api.watch("/articles/:id", one))
      watched.push(likes, (await (likes === 3 ? like() : api.delete("/articles/:id", one))).status);
  } catch (error) {
    seen.watched = [...watched, error instanceof ProblemError && error.status];
  }
  return seen;
}

const liked = { id: 1, title: "Tea", likes: 3, tags: [] };

export const EXPECTED = {
  created: [201, "/api/articles/1", "1970-01-01T00:00:00.000Z"],
  unchanged: 304,
  patched: [204, 412],
  liked,
  pages: [["Tea"], ["Coffee"]],
  found: 1,
  uploaded: ["é", "a.txt: abc"],
  redirected: liked,
  text: "Hello, a/b c.txt and ann",
  refused: ["The title is taken.", 1],
  watched: [3, 204, 4, 204, 404],
};
