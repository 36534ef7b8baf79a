import { type Awaitable, andThen } from "../../http/awaitable.js";
import { formatHttpDate, parseHttpDate, wholeSeconds } from "../../http/date.js";
import {
  matchesStrongly,
  matchesWeakly,
  parseEntityTags,
  toEntityTag,
  withOriginalTags,
  withSuffix,
} from "../../http/entity-tag.js";
import type { Reason } from "../../http/http-error.js";
import { isSafe } from "../../http/methods.js";
import { suffixOf, type Variant } from "../../http/negotiation/variant.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import type { Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import type { Rows } from "../node.js";
import { onlyIf, unless } from "../supposition.js";
import type { Turn } from "../turn.js";
import type { Negotiation } from "./negotiation.js";

interface Reach {
  readonly request: HttpRequest;
  readonly turn: Turn | undefined;
  readonly preconditions: Preconditions;
}

const CACHING = ["generateEtag", "lastModified", "expires", "cacheControl"] as const;

/** Is the resource in the state that the client expects? The order is that of RFC 9110 §13.2.2. */
export const preconditionRows: Rows<Reach> = {
  G7: {
    question: "Resource exists?",
    spec: "§13.2.1",
    asks: ["resourceExists", "lockKey", "bodyLimit"],
    test: ({ turn, preconditions }) =>
      turn === undefined ? preconditions.exists() : turn.take(() => preconditions.exists()),
    foreseen: ({ exists }) => exists,
    throws: ({ method, isRead, thrown }) =>
      isRead ? thrown : isSafe(method) || method === "POST" ? [] : [503],
    yes: "G7b",
    no: "H7a",
  },
  G7b: {
    question: "Forbidden by its state?",
    spec: "§15.5.4",
    onlyWith: "forbiddenByState",
    asks: ["forbiddenByState"],
    test: ({ preconditions }) => preconditions.isForbidden(),
    yes: 403,
    no: "G7c",
    exits: ["left"],
    because: "The request is not permitted.",
    reason: ({ preconditions }) => preconditions.refusal,
    place: { column: 7, row: 7.2 },
  },
  G7a: {
    question: "Required precondition missing?",
    spec: "RFC 6585 §3",
    asks: ["preconditionRequired", "lastModified"],
    reads: ["If-Match", "If-Unmodified-Since"],
    test: ({ request, preconditions }) => !request.isSafe && preconditions.lacksRequiredCondition(),
    foreseen: onlyIf(({ method, defines }) => !isSafe(method) && defines("preconditionRequired")),
    sample: "no If-Match",
    yes: 428,
    no: "G8",
    exits: ["left"],
    because: "This write must be conditional. Get the resource, and send its ETag in If-Match.",
    place: { column: 7, row: 7.5 },
  },
  G8: {
    question: "If-Match present?",
    spec: "§13.1.1",
    reads: ["If-Match"],
    test: ({ request }) => request.fields["if-match"] !== undefined,
    foreseen: unless(false, "generateEtag", "preconditionRequired"),
    yes: "G9",
    no: "H10",
  },
  G9: {
    question: "If-Match is *?",
    spec: "§13.1.1",
    reads: ["If-Match"],
    test: ({ request }) => request.fields["if-match"] === "*",
    yes: "H10",
    no: "G11",
  },
  G11: {
    question: "ETag in If-Match?",
    spec: "§13.1.1",
    asks: ["generateEtag"],
    reads: ["If-Match"],
    test: ({ preconditions }) => preconditions.listsTag("if-match", matchesStrongly),
    foreseen: onlyIf(({ defines }) => defines("generateEtag")),
    sample: 'If-Match: "stale"',
    reason: ({ preconditions }) => preconditions.explainMismatch(),
    yes: "H10",
    no: 412,
    exits: ["left"],
    because: "If-Match does not list the current ETag, so the resource has changed since the client read it.",
  },
  H10: {
    question: "If-Unmodified-Since applies?",
    spec: "§13.1.4",
    reads: ["If-Unmodified-Since"],
    // RFC 9110 §13.2.2: If-Match outranks the date.
    test: ({ request: { fields } }) =>
      fields["if-unmodified-since"] !== undefined && fields["if-match"] === undefined,
    foreseen: unless(false, "lastModified"),
    yes: "H11",
    no: "I12",
  },
  H11: {
    question: "Valid date?",
    spec: "§5.6.7",
    reads: ["If-Unmodified-Since"],
    test: ({ preconditions }) => preconditions.readDate("if-unmodified-since"),
    yes: "H12",
    no: "I12",
  },
  H12: {
    question: "Modified since then?",
    spec: "§13.1.4",
    asks: ["lastModified"],
    reads: ["If-Unmodified-Since"],
    test: ({ preconditions }) => preconditions.isModifiedSince({ ifUnknown: false }),
    sample: "If-Unmodified-Since: Thu, 01 Jan 1970 00:00:00 GMT",
    yes: 412,
    no: "I12",
    because: "The resource has changed since the date in If-Unmodified-Since.",
  },
  I12: {
    question: "If-None-Match present?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: ({ request }) => request.fields["if-none-match"] !== undefined,
    foreseen: onlyIf(
      ({ defines, method, creates }) => defines("generateEtag") || (method === "PUT" && creates !== false),
    ),
    yes: "I13",
    no: "L13",
  },
  I13: {
    question: "If-None-Match is *?",
    spec: "§13.1.2",
    reads: ["If-None-Match"],
    test: ({ request }) => request.fields["if-none-match"] === "*",
    yes: "J18",
    no: "K13",
  },
  K13: {
    question: "ETag in If-None-Match?",
    spec: "§13.1.2",
    asks: ["generateEtag"],
    reads: ["If-None-Match"],
    test: ({ preconditions }) => preconditions.listsTag("if-none-match", matchesWeakly),
    foreseen: unless(false, "generateEtag"),
    yes: "J18",
    no: "L13",
  },
  J18: {
    question: "GET or HEAD?",
    spec: "§13.1.2",
    asks: CACHING,
    reads: ["If-None-Match"],
    test: ({ request }) => request.isRead,
    foreseen: ({ isRead }) => isRead,
    sample: "If-None-Match: *",
    onYes: ({ preconditions }) => preconditions.notModified(),
    yes: 304,
    no: 412,
    because: "If-None-Match matches the resource as it is now.",
    exits: ["down", "left"],
  },
  L13: {
    question: "If-Modified-Since applies?",
    spec: "§13.1.3",
    reads: ["If-Modified-Since"],
    // RFC 9110 §13.2.2: If-None-Match outranks the date, which only a read can use.
    test: ({ request: { fields, isRead } }) =>
      fields["if-modified-since"] !== undefined && fields["if-none-match"] === undefined && isRead,
    foreseen: onlyIf(({ isRead, defines }) => isRead && defines("lastModified")),
    yes: "L14",
    no: "M16",
  },
  L14: {
    question: "Valid date?",
    spec: "§5.6.7",
    reads: ["If-Modified-Since"],
    test: ({ preconditions }) => preconditions.readDate("if-modified-since"),
    yes: "L15",
    no: "M16",
  },
  L15: {
    question: "Date in the future?",
    spec: "RFC 2616 §14.25",
    reads: ["If-Modified-Since"],
    test: ({ preconditions }) => preconditions.isDateInFuture(),
    yes: "M16",
    no: "L17",
  },
  L17: {
    question: "Modified since then?",
    spec: "§13.1.3",
    asks: CACHING,
    reads: ["If-Modified-Since"],
    test: ({ preconditions }) => preconditions.isModifiedSince({ ifUnknown: true }),
    sample: "its Last-Modified in If-Modified-Since",
    onNo: ({ preconditions }) => preconditions.notModified(),
    yes: "M16",
    no: 304,
    because: "The resource has not changed since the date in If-Modified-Since.",
  },
};

/** The state of the resource: whether it exists, its validators (RFC 9110 §8.8) and its freshness (RFC 9111 §4.2). */
export class Preconditions {
  /** Why `forbiddenByState` refuses, if it has said. */
  refusal: Reason | undefined;
  readonly #environment: Environment;
  readonly #request: HttpRequest;
  readonly #callbacks: Callbacks;
  readonly #negotiation: Readonly<Negotiation>;
  #existed = false;
  /** `generateEtag`'s tag, without a suffix. `undefined` until asked, and `null` for none. */
  #version: string | null | undefined;
  /** In whole seconds. `undefined` until asked, and `null` for unknown. */
  #modified: number | null | undefined;
  #expires: Date | undefined;
  #cacheControl: string | undefined;
  /** The date of the condition that is being weighed. */
  #since = 0;

  constructor(environment: Environment, callbacks: Callbacks, negotiation: Readonly<Negotiation>) {
    this.#environment = environment;
    this.#request = environment.request;
    this.#callbacks = callbacks;
    this.#negotiation = negotiation;
  }

  /** Whether the resource was there before any write. */
  get existed(): boolean {
    return this.#existed;
  }

  /** The tag of the selected representation, once the validators are learned. */
  get tag(): string | undefined {
    return this.#version ? withSuffix(this.#version, suffixOf(this.#negotiation)) : undefined;
  }

  get modified(): number | undefined {
    return this.#modified ?? undefined;
  }

  exists(): Awaitable<boolean> {
    return andThen(this.readState(), (exists) => (this.#existed = exists));
  }

  /** A declared resource exists if `load` finds it, and `resourceExists` does not deny that. */
  readState(): Awaitable<boolean> {
    const { checks } = this.#environment;
    if (checks === undefined) return this.#callbacks.ask(CALLBACKS.resourceExists);
    const found = andThen(
      checks.load(this.#callbacks),
      (has) => has && this.#callbacks.ask(CALLBACKS.resourceExists),
    );
    return andThen(found, (exists) => {
      if (!exists) checks.unload();
      return exists;
    });
  }

  isForbidden(): Awaitable<boolean> {
    return andThen(this.#callbacks.ask(CALLBACKS.forbiddenByState), (answer) => {
      if (typeof answer === "string" && answer !== "") this.refusal = { detail: answer };
      return answer !== false;
    });
  }

  /** For when a write has changed them. */
  forgetValidators(): void {
    this.#version = this.#modified = undefined;
  }

  /** A condition that would be ignored protects nothing, so it does not count. */
  lacksRequiredCondition(): Awaitable<boolean> {
    const { fields } = this.#request;
    return andThen(this.#callbacks.ask(CALLBACKS.preconditionRequired), (required) => {
      if (!required || fields["if-match"] !== undefined || fields["if-none-match"] === "*") return false;
      return (
        !this.readDate("if-unmodified-since") || andThen(this.#learnModified(), () => this.#modified === null)
      );
    });
  }

  /**
   * Whether the field lists the current tag. A read is about the selected representation. A write is about
   * the resource, so the tag of any of its representations counts.
   */
  listsTag(name: string, matches: (field: string, tag: string) => boolean): Awaitable<boolean> {
    const field = this.#request.fields[name] ?? "";
    const lists = (tag: string): boolean =>
      matches(field === tag ? field : this.#withOriginalTags(field), tag);
    if (this.#request.isRead) {
      return andThen(this.#learnVersion(), () => {
        const { tag } = this;
        return tag !== undefined && lists(tag);
      });
    }
    // `generateEtag` may depend on the variant, as `bodyEtag` does, so it is asked for the one the client holds.
    const negotiation = this.#negotiation;
    const learned = negotiation.supposing(this.#variantNamedIn(field), () => this.#learnVersion());
    return andThen(learned, () => {
      const version = this.#version;
      if (!version) return false;
      return (
        lists(version) ||
        negotiation.variants().some((variant) => lists(withSuffix(version, suffixOf(variant))))
      );
    });
  }

  /** The causes of a 412 that have nothing to do with a changed resource. */
  explainMismatch(): Reason | undefined {
    const field = this.#request.fields["if-match"] ?? "";
    if (!this.#version) return { detail: "The resource has no ETag, so only * can satisfy If-Match." };
    if (!/^(?:W\/)?".*"$/.test(field))
      return { detail: "If-Match is malformed. Send the ETag as it was received, with its double quotes." };
    if (this.#version.startsWith("W/") || field.startsWith("W/"))
      return { detail: "If-Match compares strongly, so a weak tag (W/) never matches." };
    return undefined;
  }

  /** Takes the date in this field as the one to weigh, and tells whether it is valid. */
  readDate(name: string): boolean {
    const date = parseHttpDate(this.#request.fields[name], this.#environment.now());
    this.#since = date ?? 0;
    return date !== undefined;
  }

  isDateInFuture(): boolean {
    return this.#since > this.#environment.now();
  }

  /** With no date of its own, the resource gives `ifUnknown`: the answer under which the condition is ignored. */
  isModifiedSince({ ifUnknown }: { ifUnknown: boolean }): Awaitable<boolean> {
    return andThen(this.#learnModified(), () =>
      typeof this.#modified === "number" ? this.#modified > this.#since : ifUnknown,
    );
  }

  /** RFC 9110 §15.4.5: what a cache needs to refresh its copy, and no more. The date is needless beside a tag. */
  notModified(): Awaitable<void> {
    return andThen(this.#learnVersion(), () => {
      if (this.#version !== null) this.#modified = null;
      return andThen(this.learnCaching(), () => this.writeHeaders());
    });
  }

  learnValidators(): Awaitable<void> {
    return andThen(this.#learnVersion(), () => this.#learnModified());
  }

  learnCaching(): Awaitable<void> {
    const expires = andThen(this.learnValidators(), () => this.#callbacks.ask(CALLBACKS.expires));
    const cacheControl = andThen(expires, (date) => {
      this.#expires = date;
      return this.#callbacks.ask(CALLBACKS.cacheControl);
    });
    return andThen(cacheControl, (directives) => {
      this.#cacheControl = directives;
    });
  }

  /** Writes what has been learned. */
  writeHeaders(): void {
    const { headers } = this.#environment.response;
    const { tag } = this;
    if (tag !== undefined) headers.write("etag", tag);
    if (typeof this.#modified === "number") headers.write("last-modified", formatHttpDate(this.#modified));
    if (this.#expires) headers.write("expires", formatHttpDate(this.#expires));
    if (this.#cacheControl) headers.set("cache-control", this.#cacheControl);
  }

  #learnVersion(): Awaitable<void> {
    if (this.#isEventStream) this.#version = null;
    if (this.#version !== undefined) return;
    return andThen(this.#callbacks.ask(CALLBACKS.generateEtag), (value) => {
      this.#version = typeof value === "string" ? toEntityTag(value) : null;
    });
  }

  #learnModified(): Awaitable<void> {
    if (this.#isEventStream) this.#modified = null;
    if (this.#modified !== undefined) return;
    return andThen(this.#callbacks.ask(CALLBACKS.lastModified), (date) => {
      // RFC 9110 §8.8.2.1: never later than the response itself.
      this.#modified = date ? wholeSeconds(Math.min(date.getTime(), this.#environment.now())) : null;
    });
  }

  #withOriginalTags(field: string): string {
    let suffixes: string[] | undefined;
    return withOriginalTags(field, (tag) => {
      suffixes ??= this.#negotiation.variants().map(suffixOf).filter(Boolean);
      return suffixes.some((suffix) => tag.endsWith(`${suffix}"`));
    });
  }

  /** An event stream has other events each time. With a validator, a browser would replay the ones that it has kept. */
  get #isEventStream(): boolean {
    return this.#request.isRead && this.#negotiation.type?.format.type === "text/event-stream";
  }

  /** The variant that the first tag in `field` came from, going by its suffix. */
  #variantNamedIn(field: string): Variant {
    const { types, languages } = this.#negotiation;
    let named: Variant = { type: types?.choices[0], language: languages?.choices[0], coding: undefined };
    if (!field.includes("+")) return named;
    const [tag = ""] = parseEntityTags(this.#withOriginalTags(field));
    for (const variant of this.#negotiation.variants()) {
      const suffix = suffixOf(variant);
      if (suffix.length > suffixOf(named).length && tag.endsWith(`${suffix}"`)) named = variant;
    }
    return named;
  }
}
