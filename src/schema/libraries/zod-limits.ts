import { andThen, isPromise } from "../../runtime/awaitable.js";
import { MAX_ERRORS } from "../limits.js";
import {
  type Definition,
  type Payload,
  type Run,
  withDefinition,
  withInternals,
  type ZodNode,
} from "./zod-nodes.js";

/**
 * zod keeps every issue of every item, and in a schema that refers to itself it copies them at each level. Half a
 * million items that fail a refinement would exhaust a small heap. These wrappers stop collecting issues once the
 * content is known to be invalid.
 */

/** The most items of one array or record whose async refinements may be waiting at once. */
const MAX_ASYNC_ITEMS = 50_000;

const TOO_MANY_ERRORS = "Has more errors, which are not listed";
const TOO_MANY_LOOKUPS = `Has more than the limit of ${MAX_ASYNC_ITEMS} items that need an asynchronous check`;

/** An issue that also keeps zod from running refinements on a value that it has not fully checked. */
const stopping = (message: string) => ({ code: "custom", message, path: [], continue: false });

/** A copy of the node that limits its items, if it is an array or a record. zod starts on all within one `run`. */
export function withItemLimit(node: ZodNode, changes: Partial<Definition>): ZodNode {
  const name = (["element", "valueType", "catchall"] as const).find((each) => changes[each]);
  const item = name && changes[name];
  if (name === undefined || item === undefined) return withDefinition(node, changes);
  let current: { readonly payload: Payload; waiting: number; isStopped: boolean } | undefined;

  const runItem: Run = (payload, context) => {
    const container = current;
    if (container?.isStopped) return payload;
    const result = item._zod.run(payload, context);
    if (container === undefined) return result;
    const { issues } = container.payload;
    const waitsTooMuch = isPromise(result) && ++container.waiting > MAX_ASYNC_ITEMS;
    container.isStopped = waitsTooMuch || issues.length > MAX_ERRORS;
    if (container.isStopped) issues.push(stopping(waitsTooMuch ? TOO_MANY_LOOKUPS : TOO_MANY_ERRORS));
    return result;
  };
  const copy = withDefinition(node, { ...changes, [name]: withInternals(item, { run: runItem }) });
  const { run } = copy._zod;
  copy._zod.run = (payload, context) => {
    const outer = current;
    current = { payload, waiting: 0, isStopped: false };
    try {
      return run(payload, context);
    } finally {
      current = outer;
    }
  };
  return copy;
}

/** An issue costs the square of its depth, so the deeper the issues lie, the fewer are kept. */
export function withFewDeepIssues(run: Run): Run {
  const shorten = (result: Payload): Payload => {
    const { issues } = result;
    if (issues.length === 0) return result;
    const depth = issues.reduce((deepest, { path }) => Math.max(deepest, path?.length ?? 0), 0);
    const kept = Math.ceil(MAX_ERRORS / Math.floor(depth / 8) ** 2 / 2);
    if (issues.length > kept + 1) issues.splice(kept, issues.length, stopping(TOO_MANY_ERRORS));
    return result;
  };
  return (payload, context) => andThen(run(payload, context), shorten);
}
