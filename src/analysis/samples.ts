import { formatHttpDate } from "../http/fields/date.js";
import { parseMediaType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { isSafe } from "../http/methods.js";
import type { Failure } from "../machine/action.js";
import type { Fact, FactName, MachineRequest } from "../machine/facts.js";
import type { Node } from "../machine/graph.js";
import { Trace } from "../machine/trace.js";
import { Walk } from "../machine/walk.js";
import type { CallbackName } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import { ignore } from "../runtime/awaitable.js";
import type { Scenario } from "./scenarios.js";

/**
 * The sample requests and facts that static analysis runs the table's tests over. They are policy too: a status that
 * is possible but of no use to a reader, such as the 414 that any resource can give, has no sample that leads to it.
 */

const JSON_TYPE = "application/json";
const NOW = Date.UTC(2020, 0);
const BOTH = [true, false];
const DATES = [...[2000, 2015, 2030].map((year) => formatHttpDate(Date.UTC(year, 0))), "not a date"];
const TAGS = ['"current"', '"stale"', "*"];

/** What a callback may return, if the resource has it. Any other is taken to return its default. */
const ANSWERS: Partial<Record<FactName, readonly unknown[]>> = {
  serviceAvailable: BOTH,
  uriTooLong: BOTH,
  malformedRequest: BOTH,
  isAuthorized: BOTH,
  forbidden: BOTH,
  rateLimited: BOTH,
  validContentHeaders: BOTH,
  charsetsProvided: [["utf-8"]],
  languagesProvided: [["en"]],
  defaultLanguage: ["en"],
  forbiddenByState: BOTH,
  idempotencyScope: ["user"],
  preconditionRequired: BOTH,
  generateEtag: ["current"],
  lastModified: [new Date(Date.UTC(2010, 0))],
  previouslyExisted: BOTH,
  movedPermanently: ["/moved", false],
  movedTemporarily: ["/moved", false],
  allowMissingPost: BOTH,
  isConflict: BOTH,
  deleteCompleted: BOTH,
  rangesProvided: BOTH,
  multipleChoices: BOTH,
};

const HANDLERS = Object.freeze({ [JSON_TYPE]: ignore });
const creations = ({ creates }: Scenario): boolean[] => (creates === undefined ? BOTH : [creates]);

/** The facts that follow from the scenario. */
const VALUES: Partial<Record<FactName, (scenario: Scenario) => readonly unknown[]>> = {
  allowedMethods: ({ method }) => [[method]],
  inputError: ({ checksInput }) => (checksInput ? [undefined, {}] : [undefined]),
  admitsStranger: ({ scopes }) => (scopes.length > 0 ? [undefined, false] : [undefined]),
  parentRefusal: ({ refusals }) => [undefined, ...refusals.map((status) => ({ status }))],
  unmetScopes: ({ scopes }) => [[], scopes],
  // Only a method that takes content is said to refuse content.
  knownContentType: ({ accepted }) => (accepted.length > 0 && !accepted.includes("*/*") ? BOTH : [true]),
  validEntityLength: ({ accepted }) => (accepted.length > 0 ? BOTH : [true]),
  contentTypesProvided: ({ provided }) => [provided.length > 0 ? HANDLERS : {}],
  lockKey: () => ["key"],
  resourceExists: ({ exists }) => [exists],
  allowMissingPut: creations,
  allowMissingPatch: creations,
  now: () => [NOW],
  earlierRequest: () => [undefined, { isRunning: true }, { isRunning: false, status: 200 }],
  isSameRequest: () => BOTH,
  outcome: ({ outcome, hasReport }) => [new Outcome(outcome, undefined, hasReport ? {} : undefined)],
  representationLength: () => [100, undefined],
};

/** The values that a fact may have. */
function sampleValues(scenario: Scenario, { name, callback, placeholder }: Fact): readonly unknown[] {
  const answers =
    callback !== undefined && name in ANSWERS && scenario.defines(callback.name) && ANSWERS[name];
  return VALUES[name]?.(scenario) ?? (answers || [placeholder]);
}

/** A preference matters only where there is a representation to refuse, and an offer in that dimension. */
function mayRefuse({ method, provided, defines }: Scenario, offer?: CallbackName): boolean {
  return method !== "DELETE" && provided.length > 0 && (offer === undefined || defines(offer));
}

/** The values that a client may send for a header, or `false` where no client has a reason to send it. */
const HEADERS: Readonly<Record<string, (scenario: Scenario) => readonly string[] | false>> = {
  "content-type": () => [JSON_TYPE],
  accept: (scenario) => mayRefuse(scenario) && ["*/*", "application/x-unknown"],
  "accept-language": (scenario) => mayRefuse(scenario, "languagesProvided") && ["*", "zxx"],
  "accept-charset": (scenario) => mayRefuse(scenario, "charsetsProvided") && ["*", "x-unknown"],
  "accept-encoding": (scenario) => mayRefuse(scenario, "encodingsProvided") && ["*", "*;q=0"],
  "idempotency-key": () => ["key"],
  // Without a tag, a client sends If-Match only because it must, and so only for a resource that exists.
  "if-match": ({ defines, exists }) =>
    (defines("generateEtag") || (exists && defines("preconditionRequired"))) && TAGS,
  "if-none-match": ({ defines, method, creates }) =>
    (defines("generateEtag") || (method === "PUT" && creates !== false)) && TAGS,
  "if-unmodified-since": ({ defines }) => defines("lastModified") && DATES,
  "if-modified-since": ({ defines }) => defines("lastModified") && DATES,
  prefer: () => ["return=representation"],
  range: () => ["bytes=0-0", "bytes=500-"],
  "if-range": () => ['"stale"'],
};

/** The requests to try at a node: one without the headers that the node reads, and one for each value of each. */
function sampleRequests(scenario: Scenario, { id, row }: Node): MachineRequest[] {
  // O20 does not list Prefer, which changes a write's response and never refuses a request.
  const names = id === "O20" ? ["prefer"] : (row.reads ?? []).map((name) => name.toLowerCase());
  const variations = names.flatMap((name) =>
    (HEADERS[name]?.(scenario) || []).map((value) => ({ [name]: value })),
  );
  return [{}, ...variations].map((fields: RequestFields) => ({
    method: scenario.method,
    isSafe: isSafe(scenario.method),
    fields,
    contentType: fields["content-type"] === undefined ? undefined : parseMediaType(fields["content-type"]),
    hasContent: scenario.accepted.length > 0,
    extension: undefined,
  }));
}

/** One request, with the value that is picked for each fact. */
type Sample = readonly [request: MachineRequest, picked: Map<Fact, unknown>];

/** A walk from one node. It takes the first sample of each fact that it needs, and leaves the others for later walks. */
class SampleWalk extends Walk {
  readonly resource: Scenario["callbacks"];
  readonly #scenario: Scenario;
  readonly #picked: Map<Fact, unknown>;
  readonly #untried: Sample[];

  constructor(scenario: Scenario, node: Node, [request, picked]: Sample, untried: Sample[]) {
    // Only the tests decide where a walk goes. What the actions may fail with is listed in the rows.
    super(request, new Trace(), { ...node, onEnter: [], onYes: [], onNo: [] });
    this.resource = scenario.callbacks;
    this.#scenario = scenario;
    this.#picked = picked;
    this.#untried = untried;
  }

  find(fact: Fact): unknown {
    if (this.#picked.has(fact)) return this.#picked.get(fact);
    const [first, ...others] = sampleValues(this.#scenario, fact);
    for (const other of others)
      this.#untried.push([this.facts.request, new Map(this.#picked).set(fact, other)]);
    this.#picked.set(fact, first);
    return first;
  }

  protected perform(): undefined {}

  protected errorFor(failure: Failure): Failure {
    return failure;
  }
}

/** Gives what `use` makes of a walk at this node, for each sample request and each sample of each fact that it reads. */
export function withEachSample<Result>(
  scenario: Scenario,
  node: Node,
  use: (walk: Walk) => Result,
): Result[] {
  const samples = sampleRequests(scenario, node).map((request): Sample => [request, new Map()]);
  const results: Result[] = [];
  for (const sample of samples) results.push(use(new SampleWalk(scenario, node, sample, samples)));
  return results;
}
