import { type Dispatcher, ENTRIES } from "../dispatch/dispatcher.js";
import type { Exchange } from "../dispatch/exchange.js";
import type { Route } from "../dispatch/routing/route.js";
import type { NodeId } from "../machine/node.js";
import { hintFor } from "./hints.js";
import { Profile } from "./profile.js";
import { type Exit, reachOf } from "./reach.js";
import { canDo, isSuccessOfWrite } from "./scenarios.js";

/** A client chooses the method. */
const MAX_METHODS = 64;

/** An exit that requests have taken, or can take. */
export interface Tallied {
  readonly status: number;
  readonly node: NodeId;
  readonly count: number;
  /** Whether it counts for coverage. Any other exit is only possible, or was taken though no analysis found it. */
  readonly isExpected: boolean;
  /** The edges that traced requests have passed on their way to it, such as `G8 no`. */
  readonly edges?: ReadonlySet<string>;
  /** How to take it. */
  readonly hint: string;
}

export interface RouteTally {
  readonly route: Route;
  /** As the requests matched it, which may be under the prefix of a mount. */
  readonly matched: string;
  readonly profile: Profile;
  readonly methods: ReadonlyMap<string, readonly Tallied[]>;
  /** The exits that requests with any other method have taken, such as a 405. */
  readonly ofOtherMethods: readonly Tallied[];
}

interface Taken {
  readonly status: number;
  readonly node: NodeId;
  readonly isThrown: boolean;
  readonly edges: Set<string>;
  count: number;
}

/** Counts a dispatcher's requests by the way that they left the graph. Its size does not grow with their number. */
export class Tally {
  readonly #app: Dispatcher;
  readonly #profiles = new Map<number, Profile>();
  readonly #taken = new Map<number, { matched: string; readonly methods: Map<string, Map<string, Taken>> }>();

  constructor(app: Dispatcher) {
    this.#app = app;
    app.observe((exchange) => () => this.#count(exchange));
  }

  /** Asks the tables of the routes that are new. Some may answer later. */
  analyse(): Promise<unknown> {
    for (const { route, mount } of this.#app[ENTRIES])
      if (!this.#profiles.has(route.serial))
        this.#profiles.set(route.serial, new Profile(route.definition, route.args, mount.settings));
    return Promise.all([...this.#profiles.values()].map(({ ready }) => ready));
  }

  get routes(): RouteTally[] {
    void this.analyse();
    return this.#app[ENTRIES].map(({ route }) => {
      const profile = this.#profiles.get(route.serial) as Profile;
      const taken = this.#taken.get(route.serial);
      const methods = profile.methods
        .filter((method) => canDo(profile, method))
        .map(
          (method) =>
            [method, tally(profile, method, [...(taken?.methods.get(method)?.values() ?? [])])] as const,
        );
      const others = [...(taken?.methods ?? [])].filter(
        ([name]) => !methods.some(([method]) => method === name),
      );
      const ofOtherMethods = summed(others.flatMap(([, exits]) => [...exits.values()]));
      return {
        route,
        matched: taken?.matched ?? route.pattern,
        profile,
        methods: new Map(methods),
        ofOtherMethods,
      };
    });
  }

  #count({ match: { route }, request, response, decidedAt: node, interruption, trace }: Exchange): void {
    const { status = 500 } = response;
    if (route === undefined || node === undefined) return;
    const ofRoute = this.#taken.get(route.serial) ?? { matched: "", methods: new Map() };
    const method = request.method === "HEAD" ? "GET" : request.method;
    const exits: Map<string, Taken> = ofRoute.methods.get(method) ?? new Map();
    const isThrown = interruption !== undefined;
    const key = `${status} ${node} ${isThrown}`;
    const taken = exits.get(key) ?? { status, node, isThrown, edges: new Set(), count: 0 };
    taken.count++;
    for (const { id, answer } of trace?.decisions ?? [])
      if (answer !== undefined) taken.edges.add(`${id} ${answer ? "yes" : "no"}`);
    exits.set(key, taken);
    ofRoute.matched = route.pattern;
    if (ofRoute.methods.size < MAX_METHODS) ofRoute.methods.set(method, exits);
    this.#taken.set(route.serial, ofRoute);
  }
}

function summed(taken: readonly Taken[]): Tallied[] {
  const sums = new Map<string, Tallied>();
  for (const { status, node } of taken) {
    const same = taken.filter((each) => each.status === status && each.node === node);
    sums.set(`${status} ${node}`, { status, node, ...sumOf(same), isExpected: false, hint: "" });
  }
  return [...sums.values()];
}

function sumOf(taken: readonly Taken[]): Pick<Tallied, "count" | "edges"> {
  return {
    count: taken.reduce((sum, { count }) => sum + count, 0),
    edges: new Set(taken.flatMap(({ edges }) => [...edges])),
  };
}

function tally(profile: Profile, method: string, taken: readonly Taken[]): Tallied[] {
  const { exits } = reachOf(profile, method);
  const certain = exits.filter(({ isCertain }) => isCertain);
  const exitOf = ({ status, node, isThrown }: Taken): Exit | undefined =>
    certain.find((exit) => isThrown && exit.isThrown && exit.status === status) ??
    exits.find((exit) => !exit.isThrown && exit.status === status && exit.node === node);
  // What an undeclared handler returns is not known, so any success counts in place of its 204.
  const usual = exits.find(({ status, isCertain }) => status === 204 && !isCertain);
  const successes = taken.filter(
    (each) => usual !== undefined && isSuccessOfWrite(each.status) && !exitOf(each)?.isCertain,
  );
  const expected = exits.filter((exit) => exit.isCertain || (exit === usual && successes.length === 0));
  const listed = expected.map((exit) => {
    const ways = taken.filter((each) => exitOf(each) === exit);
    return {
      status: exit.status,
      node: ways[0]?.node ?? exit.node,
      ...sumOf(ways),
      isExpected: true,
      hint: hintFor(profile, method, exit),
    };
  });
  const others = taken
    .filter((each) => !expected.includes(exitOf(each) as Exit))
    .map((each) => ({ ...each, isExpected: successes.includes(each), hint: "" }));
  const possible = exits
    .filter(
      (exit) => !exit.isThrown && !expected.includes(exit) && !taken.some((each) => exitOf(each) === exit),
    )
    .map((exit) => ({ ...exit, count: 0, isExpected: false, hint: hintFor(profile, method, exit) }));
  return [...listed, ...others, ...possible].sort((a, b) => a.status - b.status);
}
