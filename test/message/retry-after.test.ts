import { expect, test } from "vitest";
import { HttpError } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { documentWith } from "../support/resources.js";

const refusing = (wait) => () => {
  throw new HttpError(503, "Later.", { headers: { "Retry-After": wait } });
};

test.each([
  [{ rateLimited: new Date("2030-01-01T00:00:00.001Z") }, "Tue, 01 Jan 2030 00:00:01 GMT"],
  [{ rateLimited: new Date("2030-01-01T00:00:00.000Z") }, "Tue, 01 Jan 2030 00:00:00 GMT"],
  [{ forbidden: refusing(0.4) }, "1"],
  [{ forbidden: refusing("2.5") }, "3"],
  [{ forbidden: refusing(2) }, "2"],
])("Retry-After is rounded up to a whole second (%#)", async (facts, field) => {
  expect((await inspect(documentWith(facts))).headers.get("retry-after")).toBe(field);
});
