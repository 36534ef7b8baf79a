import type { Template } from "../http/pattern.js";
import type { ActionInputs, ActionName } from "../machine/action.js";
import { type Node, nodeAt, START } from "../machine/graph.js";
import type { NodeId } from "../machine/node.js";
import type { Exit as WalkExit } from "../machine/walk.js";
import { ADMITTED, ANCESTOR_START } from "../parents/ancestor-graph.js";
import type { Profile } from "./profile.js";
import { withEachSample } from "./samples.js";
import { type Scenario, scenariosOf } from "./scenarios.js";

/** The one derivation of what a resource can answer: for the OpenAPI document, for coverage and for its chart. */

/** One way out of the graph. */
export interface Exit {
  readonly status: number;
  readonly node: NodeId;
  /** Whether it is thrown at the node, and is none of its edges. */
  readonly isThrown: boolean;
  /** Whether a test can count on it. One that rests on what undeclared code does, or on load, is a guess. */
  isCertain: boolean;
  /** The kinds of request that lead to it. */
  readonly cases: Scenario[];
}

export interface Reach {
  readonly exits: Exit[];
  /** The answers that each node on some path can give. */
  readonly answers: Map<NodeId, Set<boolean>>;
}

export function reachOf(profile: Profile, method: string): Reach {
  const declared = profile.plan?.operations.get(method)?.declared;
  const answers = new Map<NodeId, Set<boolean>>();
  const exits = new Map<string, Exit>();
  for (const alternatives of scenariosOf(profile, method, refusalsBy(profile.parent))) {
    for (const scenario of alternatives) {
      follow(nodeAt(START), scenario, answers, (status, node, isThrown) => {
        const key = isThrown ? `${status}` : `${status} ${node}`;
        const exit = exits.get(key) ?? { status, node, isThrown, isCertain: false, cases: [] };
        exits.set(key, exit);
        exit.cases.push(scenario);
        // An ancestor's guard may be one that the child has asked already, or one that refuses only writes.
        if (node === "B8a") exit.isCertain = status === 404;
        else if (isThrown)
          exit.isCertain ||= declared !== undefined && (status < 500 || profile.errors(method).has(status));
        else
          exit.isCertain ||=
            declared !== undefined || alternatives.every((each) => exit.cases.includes(each));
      });
    }
  }
  return { exits: [...exits.values()].sort((a, b) => a.status - b.status), answers };
}

/** The statuses with which a parent, or one of its own ancestors, may refuse a request to a child. */
function refusalsBy(parent: Profile | undefined): number[] {
  const statuses = new Set<number>();
  for (const scenario of parent ? scenariosOf(parent, "GET", refusalsBy(parent.parent)).flat() : [])
    follow(ANCESTOR_START, scenario, new Map(), (status) => void statuses.add(status));
  return [...statuses].filter((status) => status !== ADMITTED);
}

/** Follows every edge that such a request can take. */
function follow(
  start: Node,
  scenario: Scenario,
  answers: Reach["answers"],
  leave: (status: number, node: NodeId, isThrown: boolean) => void,
): void {
  const seen = new Set<Node>();
  const note = (id: NodeId, answer: boolean): void =>
    void answers.set(id, (answers.get(id) ?? new Set()).add(answer));
  const visit = (node: Node): void => {
    if (seen.has(node)) return;
    seen.add(node);
    const { id, row } = node;
    for (const status of failuresAt(node, scenario)) leave(status, id, true);
    const steps = withEachSample(scenario, node, (walk) => {
      const exit = walk.run((reached) => reached.id !== id) as WalkExit | undefined;
      return { answer: walk.trace?.decisions[0]?.answer, next: exit?.status ?? walk.node };
    });
    for (const { answer, next } of distinctSteps(steps)) {
      note(id, answer);
      // The nodes that the walk has passed over count as answered with no.
      for (let over = answer ? node.yes : node.no; over !== next && typeof over !== "number"; over = over.no)
        note(over.id, false);
      if (typeof next !== "number") visit(next);
      else if (!(answer && row.replays)) leave(next, id, false);
    }
  };
  visit(start);
}

type Step<Answer> = { readonly answer: Answer; readonly next: Node | number };

/** Those for yes come first. One answer leads to several statuses where its status varies. */
function distinctSteps(steps: readonly Step<boolean | undefined>[]): Step<boolean>[] {
  return [true, false].flatMap((answer) => {
    const targets = new Set(steps.filter((step) => step.answer === answer).map(({ next }) => next));
    return [...targets].map((next) => ({ answer, next }));
  });
}

/** Of the statuses that may be thrown at a node, those that are worth telling a client of. */
function failuresAt(node: Node, scenario: Scenario): readonly number[] {
  if (scenario.mayRedirect && node.id === "O18") return [303];
  const { fails = [], onEnter = [], onYes = [], onNo = [] } = node.row;
  if (fails.length === 0) return [];
  const actions = [...onEnter, ...onYes, ...onNo];
  const inputsOf = <Name extends ActionName>(name: Name): (ActionInputs[Name] | undefined)[] =>
    actions
      .filter((action) => action.name === name)
      .flatMap(({ input }) =>
        withEachSample(scenario, node, ({ facts }) => input(facts.request, facts) as never),
      );
  // A read runs the resource's own code when it loads the state, and a write does when it calls its handler.
  const runsOwnCode = scenario.isRead ? node.id === "G7" : actions.some(({ name }) => name === "callHandler");
  if (runsOwnCode) return scenario.thrown;
  // B4 has the 413 already.
  if (inputsOf("claimKey").some((claim) => typeof claim === "object"))
    return fails.filter((status) => status !== 413);
  // A POST seldom takes the lock, so its 503 is left out unless it is an action.
  return (scenario.method !== "POST" || scenario.isAction) &&
    inputsOf("isolate").some((input) => input?.lockKey !== undefined)
    ? [503]
    : [];
}

/** The statuses that the router, the check of the params and `timeout` give, each with its reason. */
export function outsideTheGraph({ plan, settings }: Profile, { params }: Template): Map<number, string> {
  const found = new Map<number, string>();
  const declaresParams = [...(plan?.ancestors ?? []), plan].some((each) => each?.params !== undefined);
  if (params.length > 0) found.set(400, "The path has a broken percent-escape.");
  if (params.some(({ constraint }) => constraint !== undefined || declaresParams))
    found.set(404, "A param in the path does not fit.");
  if (settings.timeout !== undefined) found.set(503, "The server is busy, or took too long.");
  return found;
}
