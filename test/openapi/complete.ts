import { Dispatcher, defineResource, eventStream, HttpError } from "webmachine-ts";
import { z } from "zod";

export const securitySchemes = {
  bearer: { type: "http", scheme: "bearer" },
  key: { type: "apiKey", in: "header", name: "X-Key" },
};

/** An application whose declarations use every member. */
export function completeApp() {
  const Note = z.object({ mail: z.email(), text: z.string().min(1) });
  let note = { mail: "a@example.com", text: "Tea" };

  class Notes extends defineResource({
    cookies: z.object({ theme: z.enum(["light", "dark"]).default("light"), size: z.int().optional() }),
    scopes: ["notes:read"],
    GET: {
      anonymous: true,
      query: z.object({ limit: z.int().default(20) }),
      responseHeaders: z.object({ "x-total-count": z.int().describe("How many there are.") }),
      openapi: {
        "x-cost": 1,
        parameters: [{ name: "limit", in: "query", example: 5 }],
        responses: { 200: { description: "A page." } },
      },
    },
    POST: {
      body: Note,
      headers: z.object({ "x-source": z.string() }),
      scopes: ["notes:write"],
      security: ["bearer"],
      errors: { 409: { description: "Taken.", extensions: z.object({ takenBy: z.int() }) } },
    },
    DELETE: { hidden: true },
  }) {
    isAuthorized() {
      return this.request.credentials !== undefined;
    }
    grantedScopes() {
      return [this.request.credentials.token];
    }
    toJson() {
      this.response.headers.set("x-total-count", 3);
      return { ...this.cookies, ...this.queryFor("GET") };
    }
    post() {
      throw new HttpError(409, "Taken.", {
        extensions: { takenBy: this.headersFor("POST")["x-source"].length },
      });
    }
    delete() {}
  }

  class First extends defineResource({ representation: Note, GET: {}, PUT: { body: Note }, PATCH: {} }) {
    load() {
      return note;
    }
    put(body) {
      note = body;
    }
  }

  class Ticks extends defineResource({ events: z.object({ count: z.int() }), security: ["key"] }) {
    contentTypesProvided() {
      return { "text/event-stream": () => eventStream([]) };
    }
  }

  class Internal extends defineResource({ hidden: true, representation: z.any() }) {
    toJson() {
      return 1;
    }
  }

  return new Dispatcher()
    .route("/notes", Notes)
    .route("/first", First)
    .route("/ticks", Ticks)
    .route("/internal/:rest*", Internal)
    .mountFetch("/auth", () => new Response());
}
