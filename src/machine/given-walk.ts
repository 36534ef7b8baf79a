import { DEFAULT_BODY_LIMIT } from "../http/body-limit.js";
import { parseContentType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { isSafe } from "../http/methods.js";
import type { CallbackName } from "../resource/callbacks.js";
import { TABLE } from "../resource/contracts.js";
import { Outcome } from "../resource/outcome.js";
import { MAX_URI_LENGTH } from "../resource/resource.js";
import { acceptedTable, providedTable } from "../resource/shorthands.js";
import { ignore, isPromise } from "../runtime/awaitable.js";
import { type ActionInputs, type ActionName, Failure, mistake, type WriteHandler } from "./action.js";
import type { Answer, Fact, FactName, Rule } from "./facts.js";
import type { NodeId } from "./node.js";
import { hasHandlerForContent, isWithinLimit } from "./rules/content.js";
import { writeHandler } from "./rules/write.js";
import { Trace } from "./trace.js";
import { type Exit, Walk } from "./walk.js";

/** The walk of `decide` and of a replay. It is given its facts, in place of a resource, and has no effects. */

type Table = "contentTypesProvided" | "contentTypesAccepted" | "patchTypesAccepted";

/** What a write's handler returned: nothing, a boolean, or an outcome such as `created("/a")` or `{ kind: "created" }`. */
type GivenOutcome = boolean | undefined | { readonly kind: Outcome["kind"]; readonly body?: unknown };

/**
 * A fact has the name of its callback, and the value that the callback would return. A table of handlers is a list
 * of media types. A fact that is left out has the callback's default.
 */
export type GivenFacts = {
  readonly [Name in Exclude<CallbackName, Table>]?: Answer<Name>;
} & { readonly [Name in Table]?: readonly string[] } & {
  /** What the write's handler returned. The default is nothing. */
  readonly outcome?: GivenOutcome;
  /** The size of the request's content. A GET has none, so there it is the size that ranges are cut from. */
  readonly contentLength?: number;
};

/** A request, with what else a walk would otherwise learn from its surroundings. */
export interface Circumstances {
  readonly method: string;
  readonly target: string;
  readonly fields: RequestFields;
  readonly hasContent: boolean;
  readonly extension: string | undefined;
  readonly now: number;
  /** The callbacks that the resource has. */
  readonly callbacks: readonly string[];
}

export interface Replay {
  readonly status: number;
  readonly decisions: { readonly id: NodeId; readonly answer: boolean | null }[];
  /** The facts that the walk has needed, in order. */
  readonly facts: { readonly name: string; readonly node: NodeId; readonly value: unknown }[];
}

const KINDS: readonly unknown[] = ["ok", "created", "accepted", "seeOther", "representation"];

/** What is assumed of a table that the resource has, but that the real request never asked for. */
const ASSUMED: Readonly<Record<string, unknown>> = {
  contentTypesProvided: ["application/json"],
  contentTypesAccepted: ["*/*"],
  patchTypesAccepted: ["*/*"],
  queryTypesAccepted: ["*/*"],
};

/** A runtime that lists a version of zstd can compress with it. */
const CODINGS = ["gzip", "deflate", "br", ...(globalThis.process?.versions?.zstd ? ["zstd"] : [])];

export class GivenWalk extends Walk {
  declare readonly trace: Trace;
  readonly resource: Readonly<Record<string, () => void>>;
  readonly #given: Readonly<Record<string, unknown>>;
  readonly #circumstances: Circumstances;
  readonly #needed: Replay["facts"] = [];

  constructor(given: Readonly<Record<string, unknown>>, circumstances: Circumstances) {
    const { method, fields, hasContent, extension, callbacks } = circumstances;
    const type = fields["content-type"];
    const contentType = type === undefined ? undefined : parseContentType(type);
    super({ method, isSafe: isSafe(method), fields, contentType, hasContent, extension }, new Trace());
    const assumed = Object.entries(ASSUMED).filter(([name]) => callbacks.includes(name));
    this.#given = { ...Object.fromEntries(assumed), ...given };
    this.#circumstances = circumstances;
    this.resource = toTable(callbacks);
  }

  complete(): Replay {
    let status: number;
    try {
      // No given fact is a promise.
      status = (this.run() as Exit).status;
    } catch (thrown) {
      if (!(thrown instanceof Failure)) throw thrown;
      status = thrown.status;
    }
    const decisions = this.trace.decisions.map(({ id, answer = null }) => ({ id, answer }));
    return { status, decisions, facts: this.#needed };
  }

  /** It throws the failure that a resource with this fact would run into. */
  find(fact: Fact): unknown {
    const { name } = fact;
    const value = this.#ruleFor(fact)(this.facts.request, this.facts);
    this.#needed.push({
      name,
      node: this.node.id,
      value: value instanceof Failure ? this.#given[name] : value,
    });
    if (value instanceof Failure) throw value;
    return value;
  }

  /** Only one action bears on the rest of the walk. Nothing here can lose the write lock, so nothing restarts. */
  protected perform(name: ActionName, input: unknown): undefined {
    if (name === "beginStream") this.facts.request = (input as ActionInputs["beginStream"]).request;
  }

  protected errorFor(failure: Failure): Failure {
    return failure;
  }

  #ruleFor({ name, callback, placeholder }: Fact): Rule<unknown> {
    if (name === "outcome") return (request, facts) => this.#outcomeOf(writeHandler(request, facts));
    if (!this.#has(name)) return this.#defaults[name] ?? (() => placeholder);
    const given = this.#given[name];
    const value = callback?.contract === TABLE && Array.isArray(given) ? toTable(given) : given;
    const isValid = !isPromise(value) && callback?.contract.holds(value) !== false;
    return () => (isValid ? value : mistake(`has a wrong value for ${name}.`));
  }

  /** The facts whose defaults are not constants. */
  readonly #defaults: Partial<Record<FactName, Rule<unknown>>> = {
    uriTooLong: () => this.#circumstances.target.length > MAX_URI_LENGTH,
    knownContentType: hasHandlerForContent,
    bodyLimit: () => DEFAULT_BODY_LIMIT,
    validEntityLength: isWithinLimit,
    contentTypesProvided: () => providedTable(this.resource),
    contentTypesAccepted: () => acceptedTable(this.resource),
    now: () => this.#circumstances.now,
    availableCodings: () => CODINGS,
    existsAfterWrite: (_, facts) => facts.resourceExists,
    mayRead: (_, facts) => facts.allowedMethods.includes("GET"),
    representationLength: () => Number.MAX_SAFE_INTEGER,
  };

  #has(name: string): boolean {
    return Object.hasOwn(this.#given, name);
  }

  #outcomeOf(handler: WriteHandler | Failure): Outcome | Failure {
    if (handler instanceof Failure) return handler;
    const given = this.#given[this.#has("outcome") ? "outcome" : handler.name];
    if (given === undefined || given === true) return new Outcome("ok");
    const { kind, body } = Object(given);
    return KINDS.includes(kind) ? new Outcome(kind, undefined, body) : mistake("has a write that failed.");
  }
}

/** A function under each key. None of them is ever called. */
export function toTable(keys: readonly string[]): Record<string, () => void> {
  return Object.fromEntries(keys.map((key) => [key, ignore]));
}
