import { ANYTHING, type Branch, type Shape } from "../../schema/shape/shape.js";

/** Whether the library's own JSON Schema says that the object takes members which it does not name. */
const takesUnnamed = (branch: Branch): boolean =>
  branch.takesUnnamed && !branch.hasImpliedOthers && branch.nativeType !== "instance";

/** The first member that `writable` takes and `shown` lacks, which a derived PATCH would therefore reset. */
export function hiddenMember(
  writable: Shape,
  shown: Shape,
  seen = new Map<Shape, Set<Shape>>(),
): string | undefined {
  if (writable === ANYTHING || shown === ANYTHING || seen.get(writable)?.has(shown)) return undefined;
  seen.set(writable, (seen.get(writable) ?? new Set()).add(shown));
  const ofType = ({ branches }: Shape, type: string) => branches.filter(({ types }) => types?.includes(type));
  /** `pick` gives what a branch of the representation has at this step. One that shows all of `inner` is enough. */
  const within = (type: string, step: string, inner: Shape, pick: (branch: Branch) => Shape | undefined) => {
    const candidates = shown.branches.flatMap((branch) => (branch.takes(type) && pick(branch)) || []);
    const found = candidates.map((shape) => hiddenMember(inner, shape, seen));
    if (found.length === 0) return step;
    return found.includes(undefined) ? undefined : `${step}.${found[0]}`;
  };
  const unnamed = (branch: Branch) => (branch.takesUnnamed ? branch.others || ANYTHING : undefined);
  const hidden = [
    ...ofType(writable, "object").flatMap((branch) => [
      ...[...branch.members].map(([name, inner]) =>
        within("object", name, inner, (each) => each.member(name)),
      ),
      takesUnnamed(branch) ? within("object", "*", branch.others || ANYTHING, unnamed) : undefined,
    ]),
    ...ofType(writable, "array").map((branch) =>
      within("array", "*", branch.item(0), (each) => each.item(0)),
    ),
  ];
  return hidden.find((path) => path !== undefined);
}
