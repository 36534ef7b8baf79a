// The build bundles this for the browser, as assets/machine.js.
import { graph } from "../../machine/graph.js";
import { fromPlain, type RecordedFacts, type Replay, replay } from "../../machine/replay.js";
import { callbackNamed } from "../../resource/callbacks.js";
import { TABLE } from "../../resource/contracts.js";
import type { TraceRecord } from "../record.js";

export { statusTitle } from "../../http/status.js";
export { toPlain } from "../../machine/replay.js";
export { graph };

/** What a user has changed of a recorded request. `undefined` takes a header or a callback away. */
export interface Changes {
  readonly method: string;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly facts: Readonly<Record<string, unknown>>;
}

export interface Prediction extends Replay {
  /** Sentences about the code that the changed request would run, and that may give another status. */
  readonly caveats: string[];
}

/** What a write has come to. It holds only for the method and the content that the handler has really got. */
const OF_THE_WRITE = ["outcome", "existsAfterWrite", "mayRead"];
const OF_THE_KEY = ["earlierRequest", "isSameRequest"];
const OF_A_DECLARED_METHOD = [
  "admitsStranger",
  "unmetScopes",
  "inputError",
  "omitsContent",
  "contentTypesAccepted",
];

/** The facts that a caveat names if they are not known, beside the resource's own callbacks. */
const NAMED: Readonly<Record<string, string | undefined>> = {
  resourceExists: "whether the resource exists",
  parentRefusal: "whether the parent lets the client through",
  mayRead: "whether the client may read",
  typeForExtension: "the type of the URL's suffix",
  representationLength: "the representation's size",
  earlierRequest: "whether the Idempotency-Key has been used",
  isSameRequest: "whether the key was used for this request",
};
const NAMED_IF_DECLARED: typeof NAMED = {
  admitsStranger: "grantedScopes",
  unmetScopes: "grantedScopes",
  inputError: "whether the query and the headers are valid",
};

/** Walks the graph for the changed request, with the facts of the real one as far as they still hold. */
export function whatIf(trace: TraceRecord, recorded: RecordedFacts, changes: Changes): Prediction {
  const { method, url, headers } = trace.request;
  const sent: Record<string, string | undefined> = Object.fromEntries(headers);
  const fields = { ...sent, ...changes.headers };
  const differs = (...names: string[]): boolean =>
    changes.method !== method || names.some((name) => fields[name] !== sent[name]);

  const values = { ...recorded.values };
  const stale = [
    ...(differs("content-type", "content-encoding", "content-length")
      ? [...OF_THE_WRITE, ...OF_THE_KEY]
      : []),
    ...(differs("idempotency-key") ? OF_THE_KEY : []),
    ...(differs() && recorded.byMethod ? OF_A_DECLARED_METHOD : []),
    ...(differs("accept", "accept-charset", "accept-language") ? ["representationLength"] : []),
  ];
  for (const name of stale) delete values[name];
  if (differs()) Object.assign(values, recorded.byMethod?.[changes.method]);

  const callbacks = new Set(recorded.callbacks);
  for (const [name, value] of Object.entries(changes.facts)) {
    if (value === undefined) delete values[name];
    else values[name] = value;
    callbacks[value === undefined ? "delete" : "add"](name);
  }
  const walked = replay(
    { method: changes.method, target: url, fields },
    { ...recorded, values, callbacks: [...callbacks] },
  );

  const unknown = walked.facts.filter(({ name }) => !Object.hasOwn(values, name)).map(({ name }) => name);
  const assumed = unknown.flatMap(
    (name) =>
      NAMED[name] ?? (callbacks.has(name) ? name : recorded.byMethod && NAMED_IF_DECLARED[name]) ?? [],
  );
  const renders = (decisions: readonly { id: string }[]): boolean =>
    decisions.some(({ id }) => /^O18c?$/.test(id));
  const runsHandler = unknown.includes("outcome") || (differs("content-type") && changes.method === "QUERY");
  const runsRenderer = renders(walked.decisions) && (!renders(trace.decisions) || differs("accept"));
  const caveats = [
    (runsHandler || runsRenderer || trace.thrown !== null) &&
      "Validation and handlers are not run, and may give another status.",
    assumed.length > 0 &&
      `This is assumed, since the real request does not show it: ${[...new Set(assumed)].join(", ")}.`,
  ];
  return { ...walked, caveats: caveats.filter((caveat) => caveat !== false) };
}

/** What the callback would have to return, if this value is nothing of the kind. */
export function expectedInstead(name: string, value: unknown): string | undefined {
  const { contract } = callbackNamed(name) ?? {};
  if (contract === undefined) return undefined;
  if (contract === TABLE) return Array.isArray(value) ? undefined : 'a list of types, such as ["text/html"]';
  const { holds, expects } = contract;
  return holds(fromPlain(name, value))
    ? undefined
    : expects.replace(/\bDate\b/, "date such as 2027-03-01T09:30:00Z");
}
