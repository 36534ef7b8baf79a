import { isPutOrPatch, isSafe } from "../../http/methods.js";
import { type Action, action, check, RESTART } from "../action.js";
import { FACTS, type Rule, remembered } from "../facts.js";
import { takesContent } from "./content.js";
import { claimingKey, isRetry, sendsKey } from "./idempotency-key.js";
import { asksForRepresentation } from "./write.js";

/** A write reads the resource's state and then changes it. The write lock and `aroundWrite` keep other writes out. */

const usesTransaction: Rule<boolean> = ({ method }, facts) => !isSafe(method) && facts.defines("aroundWrite");

/** A plain POST adds to a collection, and need not wait for other writes unless it has a condition. */
const needsLock: Rule<boolean> = ({ method, fields }, facts) => {
  if (isSafe(method)) return false;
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

const lockToTake: Rule<string | undefined> = (request, facts) =>
  isSafe(request.method) || skipsLock(request, facts) ? undefined : keyOfLock(request, facts);

/** What comes before a write reads the state. Nothing that may be slow is left for inside the transaction. */
export const BEGIN_WRITE: readonly Action[] = [
  action("receiveContent", (request, facts) => {
    if (usesTransaction(request, facts)) return { lockKey: keyOfLock(request, facts), sendsContinue: true };
    const lockKey = lockToTake(request, facts);
    return lockKey === undefined ? undefined : { lockKey, sendsContinue: false };
  }),
  // A key store that shares the application's connection pool would deadlock it from inside the transaction.
  ...claimingKey(usesTransaction),
  action("askReadGuards", (request, facts) => {
    if (!usesTransaction(request, facts)) return undefined;
    const prefersRepresentation = asksForRepresentation(request, facts);
    return prefersRepresentation || request.method === "PATCH" ? { prefersRepresentation } : undefined;
  }),
  action("lock", lockToTake),
  action("beginWrite", ({ method }) => !isSafe(method) || undefined),
  action("aroundWrite", (request, facts) => usesTransaction(request, facts) || undefined),
];

/** This request skipped the write lock because it looked like a retry. It is not one, so it must start again. */
export const RESTART_IF_UNLOCKED = check((request, facts) =>
  skipsLock(request, facts) ? RESTART : undefined,
);

/** The lock is released during an upload that waited for 100 Continue. If another write took it, the state is stale. */
export const CONFIRM_LOCK: readonly Action[] = [
  RESTART_IF_UNLOCKED,
  action(
    "reacquireLock",
    (request, facts) => ({ takesContent: takesContent(request, facts) }),
    FACTS.lockWasLost,
  ),
  check((_, facts) => (facts.lockWasLost ? RESTART : undefined)),
];
