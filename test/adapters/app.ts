import {
  created,
  csrf,
  Dispatcher,
  eventStream,
  formAction,
  HttpError,
  html,
  ok,
  securityHeaders,
  seeOther,
} from "webmachine-ts";

/** The app that every host serves in the adapter suite. It tells over HTTP what it has seen. */
export function createApp() {
  const seen = { errors: [], closed: 0, aborted: 0, endings: {} };
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const done = () => {};
  let count = 0;
  const document = {
    allowedMethods: () => ["GET", "PUT", "PATCH", "POST", "DELETE"],
    encodingsProvided: () => ["gzip"],
    generateEtag: () => "v1",
    rangesProvided: () => true,
    toJson() {
      return { id: this.params.id, self: this.urlFor(document, this.params) };
    },
    toText: () => "é",
    fromJson() {
      return this.request.method === "POST" ? created(app.urlFor(document, { id: "new" })) : undefined;
    },
    fromForm() {
      return seeOther(this.request.path);
    },
    patchTypesAccepted: () => ({ "application/merge-patch+json": done }),
    deleteResource: done,
  };
  const app = new Dispatcher({
    bodyLimit: 200_000,
    formMethods: true,
    onError: (error) => void seen.errors.push(error.message),
  })
    .use(({ request, onFinished }, next) => {
      const name = request.query.get("watch");
      if (name)
        onFinished(({ complete, error }) => {
          seen.endings[name] = [...(seen.endings[name] ?? []), complete, error?.message ?? null];
        });
      return next();
    })
    .use(securityHeaders())
    .use(csrf())
    .mountFetch("/foreign", async (request) => {
      const text = await request.text().catch(() => "unreadable");
      const { headers, method, url } = request;
      const cookies = ["a=1; Expires=Thu, 01 Jan 1970 00:00:00 GMT", "b=2"].map((line) => [
        "set-cookie",
        line,
      ]);
      const length = headers.get("content-length");
      const isLengthTrue = length === null || Number(length) === new TextEncoder().encode(text).length;
      const told = { method, url, text, isLengthTrue, coding: headers.get("content-encoding") };
      return Response.json(told, { status: 202, headers: cookies });
    })
    .route("/live", {
      allowedMethods: () => ["GET", "POST"],
      liveUpdates: () => true,
      encodingsProvided: () => ["gzip"],
      resourceExists: () => count < 2,
      toJson() {
        return { count, self: this.request.path };
      },
      processPost: () => void count++,
    })
    .route("/page", {
      allowedMethods: () => ["GET", "PUT"],
      generateEtag: () => "v1",
      toHtml() {
        const action = formAction(this.request.path, { method: "PUT", ifMatch: "v1" });
        return this.request.query.has("latest") ? seeOther("/page") : html.raw(action);
      },
      async fromForm() {
        const { text } = await this.request.form();
        if (text === "") throw new HttpError(422);
        return seeOther(this.urlFor(document, { id: `${this.request.method} ${text}` }));
      },
      async toErrorHtml({ status }) {
        return html`${status} ${(await this.request.form()).text}`;
      },
    })
    .route("/links", {
      toJson() {
        this.response.addLink("next", { query: { after: 2 } });
        this.response.addLink("up", "/documents/1");
        return this.urlFor(document, { id: 1 }, { query: { tags: ["a", "b"] } });
      },
    })
    .route("/search", {
      allowedMethods: () => ["QUERY", "PURGE"],
      queryTypesAccepted: () => ["text/plain"],
      async resourceExists() {
        this.words = await this.request.text();
        return true;
      },
      toText() {
        return this.words;
      },
      processMethod: done,
    })
    .route("/parts", {
      allowedMethods: () => ["POST"],
      idempotencyScope: () => "all",
      async fromForm() {
        const parts = [];
        for await (const part of this.request.parts())
          parts.push([part.filename, (await part.bytes()).length]);
        return ok({ parts, chance: Math.random() });
      },
    })
    .route("/", { toText: () => "root" })
    .route("/seen", { toJson: () => seen })
    .route("/documents/:id", document)
    .route("/echo", {
      allowedMethods: () => ["POST"],
      async fromJson() {
        return ok({ value: await this.request.json() });
      },
      async fromForm() {
        return ok({ value: await this.request.form() });
      },
      async fromText() {
        return ok({ value: (await new Response(this.request.stream()).text()).length });
      },
    })
    .route("/cookies", {
      toJson() {
        this.response.setCookie("a", "1", { expires: new Date(0) });
        this.response.setCookie("b", "2");
        return this.request.cookies;
      },
    })
    .route("/stream/:ending", {
      async *toText() {
        yield "one ";
        await pause(30);
        if (this.params.ending === "badly") throw new Error("s3cret in a stream");
        yield "two";
      },
    })
    .route("/events", {
      contentTypesProvided() {
        this.request.signal.addEventListener("abort", () => seen.aborted++);
        async function* ticks(signal) {
          // workerd drops a request's timers when its client leaves, so a wait must end on the signal too.
          const ended = new Promise((resolve) => signal.addEventListener("abort", resolve));
          try {
            for (let count = 0; count < 3000; count++, await Promise.race([pause(10), ended])) yield "tick";
          } finally {
            seen.closed++;
          }
        }
        return { "text/event-stream": () => eventStream(ticks) };
      },
    })
    .route("/download", {
      async *toHtml() {
        yield "é";
      },
      toText: () => "é",
      toJson: () => 1,
      finishRequest() {
        this.response.headers.set("content-disposition", 'attachment; filename="Müller.txt"');
      },
    })
    .route("/large", { toText: () => "x".repeat(300_000) })
    .route("/refused", {
      toJson() {
        throw new HttpError(402, "Pay first.");
      },
    })
    .route("/broken", {
      toJson() {
        throw new Error("s3cret");
      },
    });
  return app;
}
