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
  const within = (
    step: string,
    inner: Shape,
    candidates: readonly (Shape | undefined)[],
  ): string | undefined => {
    const found = candidates
      .filter((shape) => shape !== undefined)
      .map((shape) => hiddenMember(inner, shape, seen));
    if (found.length === 0) return step;
    return found.includes(undefined) ? undefined : `${step}.${found[0]}`;
  };
  const objects = shown.branches.filter((branch) => branch.takes("object"));
  const arrays = shown.branches.filter((branch) => branch.takes("array"));
  const hidden = [
    ...ofType(writable, "object").flatMap((branch) => [
      ...[...branch.members].map(([name, inner]) =>
        within(
          name,
          inner,
          objects.map((each) => each.member(name)),
        ),
      ),
      takesUnnamed(branch)
        ? within(
            "*",
            branch.others || ANYTHING,
            objects.map((each) => (each.takesUnnamed ? each.others || ANYTHING : undefined)),
          )
        : undefined,
    ]),
    ...ofType(writable, "array").map((branch) =>
      within(
        "*",
        branch.item(0),
        arrays.map((each) => each.item(0)),
      ),
    ),
  ];
  return hidden.find((path) => path !== undefined);
}
