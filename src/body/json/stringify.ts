import { hasMethod, tagOf } from "../../runtime/kinds.js";
import { hasWarned, warnOnce } from "../../runtime/warn.js";

/** What holds data that `JSON.stringify` cannot see. It would write `{}`. */
const OPAQUE =
  /^(?:(?:Weak)?(?:Map|Set)|Response|Headers|URLSearchParams|FormData|Promise|Generator|.* Iterator|Iterator Helper)$/;

const REMEDIES: Readonly<Record<string, string>> = {
  Map: "Object.fromEntries(map)",
  Set: "[...set]",
  Response: "the value itself, or await response.json()",
  Outcome: "the value itself, since ok() and its kin are for write handlers",
};

export type Stringify = (value: unknown, who: () => string) => string | undefined;

/** `JSON.stringify`, which says so where it would lose data or fail. `who` names the handler. */
export function stringify(
  value: unknown,
  who: () => string,
  write: (value: unknown) => string = JSON.stringify,
): string | undefined {
  let json: string | undefined;
  try {
    json = write(value);
  } catch (cause) {
    const found = find(value, (member) => typeof member === "bigint");
    if (found === undefined) throw cause;
    throw new TypeError(
      `${who()} has a BigInt at ${found.path}, which JSON lacks: send a string or a number, or set largeIntegers: "bigint".`,
      { cause },
    );
  }
  if (typeof value !== "object" || value === null) return json;
  if (Object.getPrototypeOf(value) !== Object.prototype && (isOpaque(value) || tagOf(value) === "Outcome"))
    throw new TypeError(`${who()} returned ${kindOf(value)}, which is not JSON: return ${remedyFor(value)}.`);
  if (json?.includes("{}") && !hasWarned(who())) {
    const found = find(value, isOpaque);
    if (found !== undefined) {
      const { path, member } = found;
      const message = `${who()} has ${kindOf(member)} at ${path}, which is sent as {}: use ${remedyFor(member)}.`;
      warnOnce(message, who());
    }
  }
  return json;
}

const kindOf = (value: unknown): string => (tagOf(value) === "Outcome" ? "an outcome" : `a ${tagOf(value)}`);
const remedyFor = (value: unknown): string => REMEDIES[tagOf(value)] ?? "an array or a plain object";
const hasOwnForm = (value: object): boolean => hasMethod(value, "toJSON");

function isOpaque(value: unknown): boolean {
  return (
    typeof value === "object" &&
    value !== null &&
    Symbol.toStringTag in value &&
    OPAQUE.test(tagOf(value)) &&
    !hasOwnForm(value)
  );
}

/** The first member, at any depth, that `matches`. */
function find(
  root: unknown,
  matches: (member: unknown) => boolean,
): { path: string; member: unknown } | undefined {
  const seen = new Set<object>();
  const search = (member: unknown): { keys: string[]; member: unknown } | undefined => {
    if (matches(member)) return { keys: [], member };
    if (typeof member !== "object" || member === null || seen.has(member) || hasOwnForm(member))
      return undefined;
    seen.add(member);
    for (const [key, inner] of Object.entries(member)) {
      const found = search(inner);
      if (found !== undefined) return { keys: [key, ...found.keys], member: found.member };
    }
    return undefined;
  };
  const found = search(root);
  // Quoted, since a key may be a client's text, and this goes to a log.
  return (
    found && {
      path: found.keys.length === 0 ? "its root" : JSON.stringify(found.keys.join(".").slice(0, 200)),
      member: found.member,
    }
  );
}
