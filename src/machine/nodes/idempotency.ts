import { action } from "../action.js";
import type { Row, Rows } from "../node.js";
import { claimingKey, isRetry } from "../rules/idempotency-key.js";
import { RESTART_IF_UNLOCKED } from "../rules/isolation.js";
import { selectedCoding } from "../rules/variant.js";

const WITH_KEY = {
  spec: "Idempotency-Key draft §2",
  onlyWith: "idempotencyScope",
  reads: ["Idempotency-Key"],
} satisfies Partial<Row>;

const IS_RETRY = {
  ...WITH_KEY,
  question: "Idempotency-Key seen before?",
  needs: ["idempotencyScope", "bodyLimit", "earlierRequest"],
  onEnter: [claimingKey(() => true)],
  test: isRetry,
  onNo: [RESTART_IF_UNLOCKED],
  fails: [400, 413, 503],
  yes: "G7d",
  restart: "G7",
} satisfies Partial<Row>;

/** Has this POST or PATCH been sent before? Asked after every guard, whether the resource exists (G7c) or not (H7a). */
export const idempotencyRows: Rows = {
  G7c: { ...IS_RETRY, no: "G7a", place: { column: 7, row: 7.4 } },
  H7a: { ...IS_RETRY, no: "H7", place: { column: 8, row: 7.2 } },
  G7d: {
    ...WITH_KEY,
    question: "The same request?",
    needs: ["isSameRequest"],
    test: (_, facts) => facts.isSameRequest,
    yes: "G7e",
    no: 422,
    because: "This Idempotency-Key has been used for another request. Give each request a key of its own.",
    place: { column: 8, row: 7.4 },
    exits: ["down"],
  },
  G7e: {
    ...WITH_KEY,
    question: "First response at hand?",
    test: (_, facts) => facts.earlierRequest?.status !== undefined,
    onYes: [action("replay", (request, facts) => ({ coding: selectedCoding(request, facts) }))],
    yes: 200,
    no: 409,
    replays: true,
    statusOfYes: (_, facts) => facts.earlierRequest?.status,
    because: "This is the first response to this Idempotency-Key, again.",
    reason: (_, facts) =>
      facts.earlierRequest?.isRunning
        ? { detail: "A request with this Idempotency-Key is still running.", headers: { "retry-after": 1 } }
        : { detail: "A request with this Idempotency-Key has run, but its response could not be kept." },
    place: { column: 9, row: 7.4 },
    exits: ["right", "down"],
  },
};
