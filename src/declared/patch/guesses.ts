import { HttpError } from "../../http/http-error.js";
import { isRecord } from "../../runtime/kinds.js";
import { containerBranches } from "../../schema/reshape.js";
import { itemOf, memberOf, type Shape } from "../../schema/shape/shape.js";
import { cannotChange, type Key } from "./changes.js";

/** Whether a patch succeeds depends on what is stored. A client who may not read must learn nothing by that. */

/** `test`, `copy`, `move` and even `remove` each tell something of the document. */
export function jsonPatchForbidden(): HttpError {
  return new HttpError(
    403,
    "A JSON Patch can tell what is stored, so it needs the right to read this resource. Send a merge patch, or a PUT.",
  );
}

/**
 * A merge patch may repeat a read-only member as long as the value is the stored one, so it could be used to guess
 * that value. `sent` is `undefined` if the dispatcher's JSON codec cannot read the patch by itself.
 */
export async function refuseGuesses(
  sent: unknown,
  patched: unknown,
  writable: Shape,
  mayRead: () => Promise<boolean>,
): Promise<void> {
  const paths: Key[][] = [];
  findReadOnly(sent, patched, writable, [], paths);
  if ((sent !== undefined && paths.length === 0) || (await mayRead())) return;
  throw sent === undefined
    ? new HttpError(403, "This patch needs the right to read this resource. Send a PUT.")
    : cannotChange(paths);
}

/** More members than this are not listed. */
const MAX_PATHS = 100;

/** Adds the path of each member that the patch names and PUT does not take. The patched value picks a union's branch. */
function findReadOnly(sent: unknown, patched: unknown, shape: Shape, path: Key[], found: Key[][]): void {
  if (!Array.isArray(sent) && !isRecord(sent)) return;
  const branches = containerBranches(patched, shape);
  if (branches.length === 0) return;
  for (const [key, value] of Array.isArray(sent) ? sent.entries() : Object.entries(sent)) {
    if (found.length >= MAX_PATHS) return;
    const member = typeof key === "number" ? itemOf(branches, key) : memberOf(branches, key);
    path.push(key);
    if (member === undefined) found.push([...path]);
    else findReadOnly(value, Reflect.get(Object(patched), key), member, path, found);
    path.pop();
  }
}
