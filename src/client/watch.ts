import type { Problem } from "../http/problem.js";
import { backoff, pause, retryAfter } from "./pause.js";
import { type Call, prepare, send } from "./request.js";
import { ProblemError, parse, receive, resultOf, unexpected, unwrap } from "./result.js";

const EVENT_STREAM = "text/event-stream";

/** The server sends a comment at least every 15 seconds, so a longer silence means that the connection is dead. */
const MAX_SILENCE = 45_000;

export async function* watch(call: Call): AsyncGenerator<unknown, void> {
  const { input } = call;
  let lastId: string | undefined;
  try {
    for (let failures = 0; ; failures++) {
      const headers = { ...input.headers, accept: EVENT_STREAM, "last-event-id": lastId };
      const init = await prepare({ ...call, input: { ...input, headers } })();
      const [response] = await send(call, init).catch(() => []);
      if (response?.ok) {
        if (!response.headers.get("content-type")?.startsWith(EVENT_STREAM) || !response.body) {
          response.body?.cancel().catch(() => {});
          throw unexpected(call, response.status, "it is no event stream");
        }
        failures = 0;
        for await (const { event, id, data } of eventsIn(response.body, input.signal)) {
          input.signal?.throwIfAborted();
          if (data === undefined) continue;
          const value = parse(call, response.status, data);
          if (event === "end") throw new ProblemError(value as Problem);
          lastId = id;
          yield value;
        }
      } else if (response) {
        const result = resultOf(call, response, await receive(call, response));
        if (result.status !== 429 && result.status < 500) unwrap(result);
      }
      await pause(
        Math.max(response ? retryAfter(response.headers) : 0, backoff(failures, 1000)),
        input.signal,
      );
    }
  } catch (error) {
    if (!input.signal?.aborted) throw error;
  }
}

/** The fields of each event, as the server writes them. It just ends if the connection breaks. */
async function* eventsIn(
  body: ReadableStream<Uint8Array>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Record<string, string | undefined>> {
  const reader = body.getReader();
  const cancel = (): Promise<void> => reader.cancel().catch(() => {});
  const decoder = new TextDecoder();
  let rest = "";
  signal?.addEventListener("abort", cancel);
  try {
    while (!signal?.aborted) {
      const timer = setTimeout(cancel, MAX_SILENCE);
      const chunk = await reader.read().catch(() => {});
      clearTimeout(timer);
      if (!chunk?.value) return;
      const events = (rest + decoder.decode(chunk.value, { stream: true })).split("\n\n");
      rest = events.pop() ?? "";
      for (const event of events) {
        const fields: Record<string, string | undefined> = {};
        for (const [, name = "", value] of event.matchAll(/(?:^|\n)(event|id|data): ?([^\n]*)/g))
          fields[name] = name in fields ? `${fields[name]}\n${value}` : value;
        yield fields;
      }
    }
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}
