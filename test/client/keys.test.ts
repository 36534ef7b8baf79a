import { expect, test } from "vitest";
import { cors, Dispatcher, HttpError } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";

async function postTo(facts) {
  const counts = { requests: 0, handlers: 0 };
  const app = new Dispatcher().use(cors()).route("/", {
    allowedMethods: () => ["POST"],
    processPost() {
      counts.handlers++;
      throw new HttpError(503, "Busy.", { headers: { "retry-after": 0 } });
    },
    ...facts,
  });
  const fetch = (request) => ++counts.requests && toFetchHandler(app)(request);
  const { headers } = await createClient("http://localhost", { fetch }).post("/", { idempotencyKey: true });
  return { ...counts, headers: Object.fromEntries(headers) };
}

const TRANSACTIONS = [{}, { aroundWrite: (write) => write() }];

test.each(TRANSACTIONS)(
  "a key that has no scope is said to be ignored, and is not retried (%o)",
  async (facts) => {
    expect(await postTo({ idempotencyScope: () => undefined, ...facts })).toMatchObject({
      requests: 1,
      handlers: 1,
      headers: {
        "idempotency-key-ignored": "true",
        "access-control-expose-headers": expect.stringContaining(
          "Idempotent-Replayed, Idempotency-Key-Ignored",
        ),
      },
    });
  },
);

test.each(TRANSACTIONS)("the client stops at an error that is replayed (%o)", async (facts) => {
  expect(await postTo({ idempotencyScope: () => "ann", ...facts })).toMatchObject({
    requests: 2,
    handlers: 1,
    headers: { "idempotent-replayed": "true" },
  });
});
