import { backoff, pause } from "./pause.js";
import type { Call } from "./request.js";
import { type Result, unexpected } from "./result.js";
import { perform } from "./retry.js";

/** Only a 412 starts it again, since only then is it certain that the PUT has changed nothing. */
export async function update(read: Call, change: (data: unknown) => unknown): Promise<Result> {
  const { input } = read;
  for (let attempt = 1; ; attempt++) {
    const [current] = await perform({ ...read, cache: "no-cache" });
    if (!current.ok) return current;
    if (!current.etag) throw unexpected(read, current.status, "it has no ETag");
    const body = await change(current.data);
    if (body === undefined) throw new TypeError("change() gave no body.");
    const [result, redirectedTo] = await perform({
      ...read,
      method: "PUT",
      input: { ...input, body, ifMatch: current.etag },
    });
    // A browser takes If-Match along when it follows a 303, so a 412 from there may follow a PUT that succeeded.
    if (result.status !== 412 || redirectedTo || attempt >= (input.attempts ?? 10)) return result;
    await pause(backoff(attempt, 10, 1000), input.signal);
  }
}
