import { DEFAULT_BODY_LIMIT } from "../http/body-limit.js";
import { isSafe } from "../http/methods.js";
import { type CallbackName, CONTRACTS } from "../resource/contracts.js";
import { intendedCallback } from "../resource/near-miss.js";
import { Outcome } from "../resource/outcome.js";
import { MAX_URI_LENGTH } from "../resource/resource.js";
import { acceptedTable, providedTable } from "../resource/shorthands.js";
import { Failure, mistake, type WriteHandler } from "./action.js";
import { type Answer, Fact, type FactName, type Rule } from "./facts.js";
import type { Memo } from "./memo.js";
import { hasHandlerForContent, isWithinLimit } from "./rules/content.js";
import { writeHandler } from "./rules/write.js";

/** The facts that `decide` is given, in place of a resource's callbacks. */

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

interface Circumstances {
  readonly method: string;
  readonly target: string;
  readonly now: number;
}

const TABLES: readonly string[] = ["contentTypesProvided", "contentTypesAccepted", "patchTypesAccepted"];
const KINDS: readonly unknown[] = ["ok", "created", "accepted", "seeOther", "representation"];

/** A runtime that lists a version of zstd can compress with it. */
const CODINGS = ["gzip", "deflate", "br", ...(globalThis.process?.versions?.zstd ? ["zstd"] : [])];

export class Given {
  readonly #facts: Readonly<Record<string, unknown>>;
  readonly #circumstances: Circumstances;

  constructor(facts: GivenFacts, circumstances: Circumstances) {
    // A misspelled guard would otherwise have its default, and let the request through.
    for (const name of Object.keys(facts))
      if (!Object.hasOwn(CONTRACTS, name) && name !== "outcome" && name !== "contentLength")
        throw new TypeError(
          `decide() knows no fact named ${JSON.stringify(name)}. A fact has the name of a callback, such as ${intendedCallback(name) ?? "resourceExists"}.`,
        );
    this.#facts = facts;
    this.#circumstances = circumstances;
  }

  get requestLength(): unknown {
    return this.#circumstances.method === "GET" ? undefined : this.#facts.contentLength;
  }

  /** Records the fact in the memo, or gives the failure that a resource with this fact would run into. */
  find(fact: Fact, memo: Memo): Failure | undefined {
    const rule = this.#ruleFor(fact);
    for (let value = memo.evaluate(rule); ; value = memo.evaluate(rule)) {
      if (value instanceof Failure) return value;
      if (!(value instanceof Fact)) return void memo.record(fact, value);
      const failure = this.find(value, memo);
      if (failure !== undefined) return failure;
    }
  }

  #ruleFor({ name, callback, placeholder }: Fact): Rule<unknown> {
    if (callback === undefined) return this.#defaults[name as FactName] ?? (() => placeholder);
    if (name === "defines") return () => this.#defines(callback.name);
    if (!this.#has(name)) return this.#defaults[name] ?? (() => placeholder);
    const given = this.#facts[name];
    const value = TABLES.includes(name) && Array.isArray(given) ? toTable(given) : given;
    return () => (callback.contract.holds(value) ? value : mistake(`has a wrong value for ${name}.`));
  }

  /** The facts whose defaults are not constants. */
  readonly #defaults: Partial<Record<FactName, Rule<unknown>>> = {
    uriTooLong: () => this.#circumstances.target.length > MAX_URI_LENGTH,
    knownContentType: hasHandlerForContent,
    bodyLimit: () => DEFAULT_BODY_LIMIT,
    validEntityLength: isWithinLimit,
    contentTypesProvided: () => providedTable(this.#present),
    contentTypesAccepted: () => acceptedTable(this.#present),
    now: () => this.#circumstances.now,
    availableCodings: () => CODINGS,
    outcome: (request, facts) => this.#outcomeOf(writeHandler(request, facts)),
    existsAfterWrite: (_, facts) => facts.resourceExists,
    mayRead: (_, facts) => facts.allowedMethods.includes("GET"),
    representationLength: ({ method }) =>
      (method === "GET" ? this.#facts.contentLength : undefined) ?? Number.MAX_SAFE_INTEGER,
  };

  #has(name: string): boolean {
    return Object.hasOwn(this.#facts, name);
  }

  get #present(): Record<string, boolean> {
    return Object.fromEntries(Object.keys(this.#facts).map((name) => [name, true]));
  }

  /** The handler of this request's write is taken to exist. */
  #defines(callback: CallbackName): boolean {
    const { method } = this.#circumstances;
    if (callback === "deleteResource") return true;
    const isOtherWrite = !isSafe(method) && !/^(?:PUT|POST|PATCH|DELETE)$/.test(method);
    return this.#has(callback) || (callback === "processMethod" && isOtherWrite);
  }

  #outcomeOf(handler: WriteHandler | Failure): Outcome | Failure {
    if (handler instanceof Failure) return handler;
    const given = this.#facts[this.#has("outcome") ? "outcome" : handler.name];
    if (given === undefined || given === true) return new Outcome("ok");
    const { kind, body } = Object(given);
    return KINDS.includes(kind) ? new Outcome(kind, undefined, body) : mistake("has a write that failed.");
  }
}

function toTable(types: readonly string[]): Record<string, () => void> {
  return Object.fromEntries(types.map((type) => [type, () => {}]));
}
