import { type Awaitable, andThen } from "../../http/awaitable.js";
import { isPutOrPatch } from "../../http/methods.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import { UNGUARDED_CREATION } from "../../resource/declared.js";
import type { Answer, Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import { setLocation } from "../location.js";
import type { Row, Rows } from "../node.js";
import { onlyIf, unless } from "../supposition.js";
import { CONFLICT, type Writes } from "./writes.js";

interface Reach {
  readonly request: HttpRequest;
  readonly callbacks: Callbacks;
  readonly missing: Missing;
  readonly writes: Writes;
}

const NOT_FOUND = "The resource does not exist.";
const ABSENT = "the URL of one that does not exist";
const GONE = "The resource existed once, and is gone.";

const MOVED_PERMANENTLY = {
  spec: "§15.4.2",
  asks: ["movedPermanently"],
  test: ({ missing }) => missing.redirects("movedPermanently"),
  foreseen: unless(false, "movedPermanently"),
  yes: 301,
  because: "The resource has moved for good.",
} satisfies Partial<Row<Reach>>;

const IS_POST = {
  question: "POST?",
  test: ({ request }) => request.method === "POST",
  foreseen: ({ method }) => method === "POST",
} satisfies Partial<Row<Reach>>;

const TAKES_POST = {
  question: "POST to a missing resource allowed?",
  spec: "§9.3.3",
  asks: ["allowMissingPost"],
  test: ({ missing }) => missing.ask("allowMissingPost"),
  foreseen: unless(false, "allowMissingPost"),
  yes: "N11a",
} satisfies Partial<Row<Reach>>;

/** The resource is not there. Has it moved or gone, or will this request create it? */
export const missingRows: Rows<Reach> = {
  H7: {
    question: "If-Match on a write that creates?",
    spec: "§13.2.1",
    asks: [
      "allowMissingPut",
      "allowMissingPatch",
      "allowMissingPost",
      "previouslyExisted",
      "movedPermanently",
      "movedTemporarily",
    ],
    reads: ["If-Match"],
    // RFC 9110 §13.2.1: a precondition counts only where the request would otherwise succeed.
    test: ({ request: { fields, method }, missing }) =>
      fields["if-match"] !== undefined && (isPutOrPatch(method) || method === "POST") && missing.wouldWrite(),
    foreseen: onlyIf(
      ({ method, creates, defines }) =>
        defines("generateEtag") &&
        (method === "POST" ? defines("allowMissingPost") : isPutOrPatch(method) && creates !== false),
    ),
    sample: "If-Match, for a resource that does not exist",
    yes: 412,
    no: "I7",
    because: "The resource does not exist, so nothing can satisfy If-Match.",
  },
  I7: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: ({ request }) => isPutOrPatch(request.method),
    foreseen: ({ method }) => isPutOrPatch(method),
    yes: "I7a",
    no: "K7",
  },
  I7a: {
    question: "May it create the resource?",
    spec: "RFC 5789 §2",
    asks: ["allowMissingPut", "allowMissingPatch"],
    test: ({ missing }) => missing.mayCreate(),
    foreseen: ({ creates }) => creates,
    yes: "I4",
    no: "K7",
    place: { column: 9, row: 6 },
  },
  I4: { ...MOVED_PERMANENTLY, question: "Apply to a different URI?", no: "P3", exits: ["left"] },
  P3: { ...CONFLICT, onNo: ({ writes }) => writes.putOrPatch(), no: "P11a", exits: ["right"] },
  K7: {
    question: "Previously existed?",
    spec: "§15.5.11",
    asks: ["previouslyExisted"],
    test: ({ missing }) => missing.ask("previouslyExisted"),
    foreseen: unless(false, "previouslyExisted"),
    yes: "K5",
    no: "L7",
  },
  K5: { ...MOVED_PERMANENTLY, question: "Moved permanently?", no: "L5" },
  L5: {
    question: "Moved temporarily?",
    spec: "§15.4.8",
    asks: ["movedTemporarily"],
    test: ({ missing }) => missing.redirects("movedTemporarily"),
    foreseen: unless(false, "movedTemporarily"),
    yes: 307,
    no: "M5",
    because: "The resource is somewhere else for now.",
  },
  M5: { ...IS_POST, spec: "§15.5.11", yes: "N5", no: 410, because: GONE },
  N5: { ...TAKES_POST, no: 410, because: GONE },
  L7: {
    ...IS_POST,
    spec: "§15.5.5",
    yes: "M7",
    no: 404,
    because: NOT_FOUND,
    sample: ABSENT,
    exits: ["down"],
  },
  M7: { ...TAKES_POST, no: 404, because: NOT_FOUND, sample: ABSENT },
};

type Move = "movedPermanently" | "movedTemporarily";
type Fact = Move | "previouslyExisted" | "allowMissingPut" | "allowMissingPatch" | "allowMissingPost";

/** What is known of a resource that is not there. H7 looks ahead, so each answer is kept for its own node. */
export class Missing {
  readonly #environment: Environment;
  readonly #callbacks: Callbacks;
  readonly #answers: Partial<Record<Fact, unknown>> = {};

  constructor(environment: Environment, callbacks: Callbacks) {
    this.#environment = environment;
    this.#callbacks = callbacks;
  }

  ask<Name extends Fact>(name: Name): Awaitable<Answer<Name>> {
    if (!(name in this.#answers)) this.#answers[name] = this.#callbacks.ask(CALLBACKS[name]);
    return this.#answers[name] as Awaitable<Answer<Name>>;
  }

  mayCreate(): Awaitable<boolean> {
    const { request, checks } = this.#environment;
    const callbacks = this.#callbacks;
    return andThen(this.ask(request.method === "PUT" ? "allowMissingPut" : "allowMissingPatch"), (may) => {
      // `route()` says so where it can see it, but a field or an override may come later.
      if (may && checks && callbacks.has(CALLBACKS.forbiddenByState) && !callbacks.has(CALLBACKS.forbidden))
        throw callbacks.mistake(UNGUARDED_CREATION);
      return may;
    });
  }

  /** Sets Location if the resource has moved, and tells whether it has. */
  redirects(move: Move): Awaitable<boolean> {
    return andThen(this.ask(move), (location) => {
      if (location) setLocation(this.#environment, location);
      return Boolean(location);
    });
  }

  /** Would the nodes after H7 lead to a write, and not to a 404, a 410 or a redirect? */
  async wouldWrite(): Promise<boolean> {
    const { method } = this.#environment.request;
    if (isPutOrPatch(method)) return (await this.mayCreate()) && !(await this.ask("movedPermanently"));
    const hasMoved =
      (await this.ask("previouslyExisted")) &&
      ((await this.ask("movedPermanently")) || (await this.ask("movedTemporarily")));
    return !hasMoved && this.ask("allowMissingPost");
  }
}
