import { parseIdempotencyKey } from "../../http/fields/idempotency-key.js";
import { type Action, action, type Claim, Failure } from "../action.js";
import type { MachineRequest, Rule } from "../facts.js";

/** Whether the request has an Idempotency-Key, and a method that is not idempotent by itself. */
export function sendsKey({ method, fields }: MachineRequest): boolean {
  return fields["idempotency-key"] !== undefined && (method === "POST" || method === "PATCH");
}

/** The key that the request is to claim. An empty scope counts as none, since strangers would share it. */
const keyToClaim: Rule<Claim | Failure | undefined> = (request, facts) => {
  const scope = sendsKey(request) && facts.defines("idempotencyScope") && facts.idempotencyScope;
  if (!scope) return undefined;
  const key = parseIdempotencyKey(request.fields["idempotency-key"] ?? "");
  if (key !== undefined) return { scope, key };
  const detail = "Idempotency-Key must be one string of 1 to 255 ASCII characters, such as a UUID.";
  return new Failure(400, { detail });
};

/** Whether an earlier request has used the key. It is known once the key has been claimed. */
export const isRetry: Rule<boolean> = (request, facts) =>
  keyToClaim(request, facts) !== undefined && facts.earlierRequest !== undefined;

/** Claims the key where `applies` holds. */
export function claimingKey(applies: Rule<boolean>): Action {
  return action("claimKey", (request, facts) =>
    sendsKey(request) && applies(request, facts) && facts.defines("idempotencyScope")
      ? (keyToClaim(request, facts) ?? "no scope")
      : undefined,
  );
}
