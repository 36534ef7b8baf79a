import { type Awaitable, andThen, attempt, ignore, isPromise } from "../../runtime/awaitable.js";
import { isSameValue } from "../same-value.js";
import type { Warn } from "./library.js";
import { withFewDeepIssues, withItemLimit } from "./zod-limits.js";
import {
  type Definition,
  isCodec,
  type Payload,
  type Run,
  replaceChildren,
  withDefinition,
  withInternals,
  type ZodNode,
} from "./zod-nodes.js";

/**
 * zod starts the refinements of a schema together, and drops the promises that it no longer needs: after another
 * refinement has failed, or when another branch of a union fits. If a dropped promise rejects, as a failed
 * database lookup does, Node ends the process. So we run a copy of the schema in which every promise has a
 * handler. The first failure that zod does wait for still rejects the whole validation.
 */

export function hasUserCode({ _zod: { def } }: ZodNode): boolean {
  return def.type === "custom" || def.transform !== undefined || def.checks?.some(isUserCheck) === true;
}

/** The copy for what a client sends, which also limits the issues that it collects. */
export function copyForRequests(root: ZodNode): ZodNode {
  return copyTree(root, (node, changes) => {
    const copy = withItemLimit(node, changes);
    copy._zod.run = withFewDeepIssues(copy._zod.run);
    return copy;
  });
}

/** The copy for a response, whose codecs also encode. */
export function copyForResponses(root: ZodNode, warn: Warn): ZodNode {
  return copyTree(root, (node, changes) => {
    const copy = withDefinition(node, changes);
    if (isCodec(copy)) copy._zod.run = decodeOrEncode(copy, warn);
    return copy;
  });
}

/** `copyNode` gets a node and the guarded members of its definition. A leaf without user code is not copied. */
function copyTree(
  root: ZodNode,
  copyNode: (node: ZodNode, changes: Partial<Definition>) => ZodNode,
): ZodNode {
  const copies = new WeakMap<ZodNode, ZodNode>();

  function copyOf(node: ZodNode): ZodNode {
    const known = copies.get(node);
    if (known !== undefined) return known;
    const changes = { ...replaceChildren(node, copyOf), ...guardedFunctions(node) };
    if (Object.keys(changes).length === 0) return node;
    const copy = copyNode(node, changes);
    copy._zod.run = guarded(copy._zod.run);
    copies.set(node, copy);
    return copy;
  }

  return copyOf(root);
}

function isUserCheck({ _zod: { def } }: ZodNode): boolean {
  return def.check === "custom" || def.check === "property";
}

function guardedFunctions({ _zod: { def, bag } }: ZodNode): Partial<Definition> {
  const { fn, transform, reverseTransform, checks } = def;
  return {
    // The function of `z.instanceof` is zod's own, and a copy of that node would lose its error message.
    ...(fn && bag?.Class === undefined && { fn: guarded(fn) }),
    ...(transform && { transform: guarded(transform) }),
    ...(reverseTransform && { reverseTransform: guarded(reverseTransform) }),
    ...(checks?.some(isUserCheck) && { checks: checks.map(guardedCheck) }),
  };
}

function guardedCheck(original: ZodNode): ZodNode {
  if (!isUserCheck(original)) return original;
  const changes = guardedFunctions(original);
  const { _zod: internals } = changes.fn === undefined ? original : withDefinition(original, changes);
  const check = guarded((payload: Payload) => internals.check?.(payload));
  return withInternals(original, { check });
}

/**
 * A throw becomes a rejection, since it would make zod drop the promises of the siblings. The promise is of the
 * global class, which is the only one that zod recognises.
 */
function guarded<Parameters extends unknown[], Value>(
  work: (...parameters: Parameters) => Awaitable<Value>,
): (...parameters: Parameters) => Awaitable<Value> {
  return (...parameters) => {
    let result: Awaitable<Value>;
    try {
      result = work(...parameters);
    } catch (error) {
      result = Promise.reject(error);
    }
    if (!isPromise(result)) return result;
    const promise = Promise.resolve(result);
    promise.catch(ignore);
    return promise;
  };
}

/** In a response, a value that fits the codec's wire side is decoded, and any other value is encoded. */
function decodeOrEncode(codec: ZodNode, warn: Warn): Run {
  const { run, def } = codec._zod;
  const decodedSide = def.out as ZodNode;
  return (payload, context) => {
    const { value } = payload;
    const backward = { ...context, direction: "backward" };
    // A schema that cannot run backward, because of a plain transform in it, throws.
    const tryBackward = (work: Run): Awaitable<Payload | undefined> =>
      attempt(
        () =>
          andThen(work({ value, issues: [] }, backward), (result) => (isValid(result) ? result : undefined)),
        (error) => {
          if ((error as Error | undefined)?.name === "ZodEncodeError") return undefined;
          throw error;
        },
      );
    return andThen(run(payload, context), (decoded) => {
      if (!isValid(decoded)) return andThen(tryBackward(run), (encoded) => encoded ?? decoded);
      return andThen(tryBackward(decodedSide._zod.run), (alsoFits) => {
        if (alsoFits !== undefined && !isSameValue(value, decoded.value)) warn(AMBIGUOUS_CODEC);
        return decoded;
      });
    });
  };
}

const isValid = ({ issues }: Payload): boolean => issues.length === 0;

const AMBIGUOUS_CODEC =
  "has a codec that was given a value which fits both of its sides, so the value was decoded and not encoded. To send the encoded value, call z.encode() in toJson, and declare the codec's wire side in the representation.";
