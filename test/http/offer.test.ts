import { expect, test, vi } from "vitest";
import { inspect } from "webmachine-ts/testing";
import { MEDIA_TYPES } from "../../src/http/negotiation/dimensions.js";

test("an Accept that is too long to be remembered is parsed once for a request", async () => {
  const complete = vi.spyOn(MEDIA_TYPES, "complete");
  const accept = `${Array.from({ length: 100 }, (_, index) => `text/x-${index}`)},application/json`;
  expect((await inspect({ toJson: () => 1 }, { headers: { accept } })).status).toBe(200);
  expect(complete).toHaveBeenCalledOnce();
});
