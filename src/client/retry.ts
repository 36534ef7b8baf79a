import { formTypeFor } from "./content.js";
import { abortable, backoff, pause, retryAfter } from "./pause.js";
import { type Call, prepare, send, typeOf } from "./request.js";
import { type Result, receive, resultOf } from "./result.js";

const MAX_WAIT = 10_000;

/** Makes a call, with as many attempts as are safe. Gives its result, and the URL to which a redirect has led. */
export function perform(call: Call): Promise<[Result, string?]> {
  const { input } = call;
  return abortable(input.signal, async ({ signal }) => {
    const outcome = await withRetries({ ...call, input: { ...input, signal } });
    // The client knows a declaration only as a type. So it learns from a 415 that a method takes only forms.
    const [result, redirectedTo] = outcome;
    const isRefused = !result.ok && result.status === 415 && !redirectedTo && !typeOf(input);
    const type = isRefused && formTypeFor(input.body, result.error.accepted);
    return type ? withRetries({ ...call, input: { ...input, signal, type } }) : outcome;
  });
}

async function withRetries(call: Call): Promise<[Result, string?]> {
  const { method, input, options } = call;
  const describe = prepare(call);
  const needsKey = method === "POST" || method === "PATCH";
  const hasKey = needsKey && input.idempotencyKey;

  for (let attempt = 0; ; attempt++) {
    const init = await describe();
    const mayRetry = attempt < (options.retries ?? 2) && (hasKey || !needsKey);
    // If such a write has happened, its own success would come back as a 412.
    const isConditionalWrite =
      (method === "PUT" || method === "DELETE") && [...init.headers].some(([name]) => /^if-/.test(name));
    const mayRunTwice = mayRetry && !isConditionalWrite;

    const answer = await send(call, init)
      .then(async ([response, url]) => [response, url, await receive(call, response)] as const)
      .catch((error) => {
        if (!mayRunTwice) throw error;
      });
    let wait = 0;
    if (answer) {
      const [response, redirectedTo, content] = answer;
      const { status, headers } = response;
      const isRunning = hasKey && status === 409 && headers.has("retry-after");
      // Only a 429 from the resource itself says for certain that nothing has happened.
      const retries = mayRunTwice
        ? isRunning || [429, 502, 503, 504].includes(status)
        : mayRetry && status === 429 && !redirectedTo;
      wait = retryAfter(headers);
      // Another attempt would get the same stored answer, or would run the handler again.
      const isFinal = headers.has("idempotent-replayed") || headers.has("idempotency-key-ignored");
      if (!retries || isFinal || wait > MAX_WAIT) return [resultOf(call, response, content), redirectedTo];
    }
    await pause(Math.max(wait, backoff(attempt)), input.signal);
  }
}
