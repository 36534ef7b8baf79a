import { DEFAULT_BODY_LIMIT } from "../http/body-limit.js";
import type { CallbackName } from "../resource/callbacks.js";
import { TABLE } from "../resource/contracts.js";
import { Outcome } from "../resource/outcome.js";
import { MAX_URI_LENGTH } from "../resource/resource.js";
import { acceptedTable, providedTable } from "../resource/shorthands.js";
import { Failure, mistake, type WriteHandler } from "./action.js";
import { type Answer, Fact, type FactName, type Rule } from "./facts.js";
import type { Memo } from "./memo.js";
import { hasHandlerForContent, isWithinLimit } from "./rules/content.js";
import { writeHandler } from "./rules/write.js";

/** The facts that `decide` or a replay is given, in place of a resource's callbacks. */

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
  readonly target: string;
  readonly now: number;
  /** The callbacks that the resource has. */
  readonly callbacks: readonly string[];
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

export class Given {
  readonly #facts: Readonly<Record<string, unknown>>;
  readonly #circumstances: Circumstances;

  constructor(facts: Readonly<Record<string, unknown>>, circumstances: Circumstances) {
    const assumed = Object.entries(ASSUMED).filter(([name]) => circumstances.callbacks.includes(name));
    this.#facts = { ...Object.fromEntries(assumed), ...facts };
    this.#circumstances = circumstances;
  }

  /** Records the fact in the memo, or gives the failure that a resource with this fact would run into. */
  find(fact: Fact, memo: Memo, onFound: (fact: Fact, value: unknown) => void): Failure | undefined {
    const rule = this.#ruleFor(fact);
    for (let value = memo.evaluate(rule); ; value = memo.evaluate(rule)) {
      if (value instanceof Fact) {
        const failure = this.find(value, memo, onFound);
        if (failure !== undefined) return failure;
        continue;
      }
      onFound(fact, value instanceof Failure ? this.#facts[fact.name] : value);
      return value instanceof Failure ? value : void memo.record(fact, value);
    }
  }

  #ruleFor({ name, callback, placeholder }: Fact): Rule<unknown> {
    if (name === "defines") return () => this.#circumstances.callbacks.includes(callback?.name ?? "");
    if (name === "outcome") return (request, facts) => this.#outcomeOf(writeHandler(request, facts));
    if (!this.#has(name)) return this.#defaults[name] ?? (() => placeholder);
    const given = this.#facts[name];
    const value = callback?.contract === TABLE && Array.isArray(given) ? toTable(given) : given;
    const isValid = callback === undefined || callback.contract.holds(value);
    return () => (isValid ? value : mistake(`has a wrong value for ${name}.`));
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
    existsAfterWrite: (_, facts) => facts.resourceExists,
    mayRead: (_, facts) => facts.allowedMethods.includes("GET"),
    representationLength: () => Number.MAX_SAFE_INTEGER,
  };

  #has(name: string): boolean {
    return Object.hasOwn(this.#facts, name);
  }

  get #present(): Record<string, boolean> {
    return Object.fromEntries(this.#circumstances.callbacks.map((name) => [name, true]));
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
