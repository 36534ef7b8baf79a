import { inspect } from "webmachine-ts/testing";
import { documentWith, request } from "../../support/resources.js";

const later = (resource) =>
  Object.fromEntries(
    Object.entries(resource).map(([name, callback]) => [
      name,
      callback &&
        async function () {
          return callback.call(this);
        },
    ]),
  );

/** All that a user can see of how one of the graph's cases is answered. */
export async function transcribe([, facts, method, headers], isAsync) {
  const resource = documentWith(facts);
  const result = await inspect(isAsync ? later(resource) : resource, request(method, headers));
  return {
    status: result.status,
    headers: [...result.headers].map((line) => line.join(": ")).join("\n"),
    text: result.text,
    decisions: result.decisions
      .map(({ id, answer, calls }) => [`${id}=${answer}`, ...calls.map(({ name }) => name)].join(" "))
      .join(", "),
    // The rest of an explanation is wording, which may change.
    explanation: result.explain().split("\n").at(-1),
  };
}
