import { isPutOrPatch } from "../../http/methods.js";
import { type Action, action } from "../action.js";
import { type Rule, remembered } from "../facts.js";
import { claimingKey, isRetry, sendsKey } from "./idempotency-key.js";
import { asksForRepresentation } from "./write.js";

/** A write reads the resource's state and then changes it. The write lock and `aroundWrite` keep other writes out. */

const usesTransaction: Rule<boolean> = ({ isSafe }, facts) => !isSafe && facts.defines("aroundWrite");

/** A plain POST adds to a collection, and need not wait for other writes unless it has a condition. */
const needsLock: Rule<boolean> = ({ method, fields }, facts) => {
  if (isPutOrPatch(method) || method === "DELETE") return true;
  if (method !== "POST") return facts.defines("processMethod");
  if (facts.isDeclared && facts.defines("lockKey")) return true;
  return (fields["if-match"] ?? fields["if-none-match"] ?? fields["if-unmodified-since"]) !== undefined;
};

/** The retry of a request that is still running must be told so, and must not wait for that request's lock. */
const skipsLock = remembered("pass", (request, facts) => {
  if (!sendsKey(request) || !needsLock(request, facts)) return false;
  if (usesTransaction(request, facts)) return isRetry(request, facts);
  return facts.defines("idempotencyScope") && facts.looksLikeRetry;
});

const keyOfLock: Rule<string | undefined> = (request, facts) => {
  const key = needsLock(request, facts) && facts.lockKey;
  return key === false ? undefined : key;
};

const lockToTake = remembered("pass", (request, facts) =>
  skipsLock(request, facts) ? undefined : keyOfLock(request, facts),
);

/** What comes before a write reads the state. Nothing that may be slow is left for inside the transaction. */
export const BEGIN_WRITE: readonly Action[] = [
  action("receiveContent", (request, facts) => {
    if (request.isSafe) return undefined;
    if (usesTransaction(request, facts)) return { lockKey: keyOfLock(request, facts), sendsContinue: true };
    const lockKey = lockToTake(request, facts);
    return lockKey === undefined ? undefined : { lockKey, sendsContinue: false };
  }),
  // A key store that shares the application's connection pool would deadlock it from inside the transaction.
  claimingKey(usesTransaction),
  action("isolate", (request, facts) => {
    if (request.isSafe) return undefined;
    const hasTransaction = usesTransaction(request, facts);
    const prefersRepresentation = hasTransaction && asksForRepresentation(request, facts);
    return { lockKey: lockToTake(request, facts), hasTransaction, prefersRepresentation };
  }),
];

/** This request skipped the write lock because it looked like a retry. It is not one, so it must start again. */
export const RESTART_IF_UNLOCKED = action(
  "restart",
  (request, facts) => skipsLock(request, facts) || undefined,
);
