import { type RouteTally, Tally } from "../analysis/tally.js";
import { checkDispatcher, type Dispatcher } from "../dispatch/dispatcher.js";
import type { NodeId } from "../machine/node.js";
import { checkOptions, FUNCTION } from "../runtime/option-rules.js";

/** Which of a dispatcher's exits its requests have taken so far. */
export interface Coverage {
  /** The exits that the resources' own callbacks make reachable, and that no request has taken. */
  readonly missing: { route: string; method: string; status: number; node: NodeId }[];
  /** A table with a line for each route and method, and how to take what is missing. */
  report(): string;
}

/** What {@link coverage} takes beside the dispatcher. */
export interface CoverageOptions {
  /** Picks the routes that count. The default is all of them. */
  include?: (route: { readonly pattern: string; readonly resource: object }) => boolean;
}

/**
 * Counts the dispatcher's requests from now on, through `inspect` and over a socket, and tells which of its
 * resources' statuses no request has got.
 *
 * @example
 * const covered = coverage(app);
 * await inspect(app, { url: "/articles/1" });
 * console.log(covered.report());
 */
export function coverage(app: Dispatcher, options: CoverageOptions): Coverage;
/** Counts the requests to all of the dispatcher's routes. */
export function coverage(app: Dispatcher): Coverage;
export function coverage(app: Dispatcher, options: CoverageOptions = {}): Coverage {
  checkDispatcher(app, "coverage");
  checkOptions("coverage()", options, { include: FUNCTION });
  const tally = new Tally(app);
  const included = (): RouteTally[] =>
    tally.routes.filter(
      ({ route: { pattern, resource } }) => options.include?.({ pattern, resource }) ?? true,
    );
  void tally.analyse();
  const linesOf = (routes: readonly RouteTally[]) =>
    routes.flatMap(({ route, methods }) =>
      [...methods].map(([method, exits]) => ({
        route: route.pattern,
        method,
        total: exits.filter(({ isExpected }) => isExpected).length,
        untaken: exits.filter(({ isExpected, count }) => isExpected && count === 0),
      })),
    );
  return {
    get missing() {
      return linesOf(included()).flatMap(({ route, method, untaken }) =>
        untaken.map(({ status, node }) => ({ route, method, status, node })),
      );
    },
    report() {
      const routes = included();
      const all = linesOf(routes);
      const total = all.reduce((sum, line) => sum + line.total, 0);
      const taken = all.reduce((sum, { untaken }) => sum - untaken.length, total);
      const body = all.flatMap(({ route, method, total, untaken }) => {
        const [first = "", ...more] = untaken.map(
          ({ status, node, hint }) => `${status} at ${node}: ${hint}`,
        );
        return [
          [route, method, `${total - untaken.length}/${total}`, first],
          ...more.map((text) => ["", "", "", text]),
        ];
      });
      const share = `${total === 0 ? 100 : Math.floor((100 * taken) / total)}%`;
      const table = toTable([
        ["Route", "Method", "Exits", "Never taken"],
        ...body,
        ["All", "", `${taken}/${total}`, share],
      ]);
      return [table, ...routes.flatMap(({ profile }) => [...profile.gaps])].join("\n");
    },
  };
}

function toTable(rows: readonly string[][]): string {
  const widths = rows.reduce<number[]>(
    (most, row) => row.map(({ length }, at) => Math.max(length, most[at] ?? 0)),
    [],
  );
  return rows
    .map((row) =>
      row
        .map((cell, at) => cell.padEnd(widths[at] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
