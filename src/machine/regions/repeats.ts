import { Buffer } from "node:buffer";
import { type Awaitable, andThen, ignore } from "../../http/awaitable.js";
import { isBuffered, toBytes } from "../../http/content/payload.js";
import { DEFAULT_BODY_LIMIT } from "../../http/content/request-content.js";
import { withSuffix } from "../../http/entity-tag.js";
import {
  Fingerprint,
  hashOf,
  type IdempotencyRecord,
  parseIdempotencyKey,
  takesKey,
} from "../../http/idempotency.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import type { Callbacks } from "../callbacks.js";
import type { Environment, Ledger } from "../environment.js";
import type { Row, Rows } from "../node.js";
import { onlyIf } from "../supposition.js";
import type { Turn } from "../turn.js";
import type { Access } from "./access.js";
import type { Negotiation } from "./negotiation.js";
import type { Content } from "./response.js";

interface Reach {
  readonly request: HttpRequest;
  readonly turn: Turn | undefined;
  readonly repeats: Repeats;
}

const KEYED = {
  spec: "Idempotency-Key draft §2",
  onlyWith: "idempotencyScope",
  reads: ["Idempotency-Key"],
} as const;

const IS_REPEAT = {
  ...KEYED,
  question: "Idempotency-Key seen before?",
  asks: ["idempotencyScope", "bodyLimit"],
  test: ({ request, repeats }) => takesKey(request.method) && repeats.isRepeat(),
  foreseen: onlyIf(({ method }) => takesKey(method)),
  throws: ({ method }) => (takesKey(method) ? [400, 503] : []),
  onNo: ({ turn }) => turn?.insist(),
  yes: "G7d",
} satisfies Partial<Row<Reach>>;

/** Has this POST or PATCH been sent before? Asked after every guard, whether the resource exists (G7c) or not (H7a). */
export const repeatRows: Rows<Reach> = {
  G7c: { ...IS_REPEAT, no: "G7a", place: { column: 7, row: 7.4 } },
  H7a: { ...IS_REPEAT, no: "H7", place: { column: 8, row: 7.2 } },
  G7d: {
    ...KEYED,
    question: "The same request?",
    test: ({ repeats }) => repeats.isSameRequest(),
    yes: "G7e",
    no: 422,
    because: "This Idempotency-Key has been used for another request. Give each request a key of its own.",
    sample: "an Idempotency-Key again, with other content",
    place: { column: 8, row: 7.4 },
    exits: ["down"],
  },
  G7e: {
    ...KEYED,
    question: "First response at hand?",
    test: ({ repeats }) => repeats.hasResponse,
    onYes: ({ repeats }) => repeats.replay(),
    yes: 200,
    no: 409,
    isReplay: true,
    because: "This is the first response to this Idempotency-Key, again.",
    reason: ({ repeats }) => repeats.whyNot,
    sample: "an Idempotency-Key again, while the first request is running",
    place: { column: 9, row: 7.4 },
    exits: ["right", "down"],
  },
};

const LARGEST_KEPT = 1024 * 1024;
const NOT_KEPT = new Set(["set-cookie", "content-length"]);

interface Regions {
  readonly environment: Environment;
  readonly callbacks: Callbacks;
  readonly access: Access;
  readonly negotiation: Readonly<Negotiation>;
  readonly content: Content;
}

/** A key that this request has asked for. `earlier` is the record of whoever has it already. */
interface Claim {
  readonly ledger: Ledger;
  readonly id: string;
  readonly target: string;
  readonly earlier: Promise<IdempotencyRecord | undefined>;
  /** The header lines from before the claim. They are set afresh for a repeat. */
  readonly lines: readonly string[];
}

/** A request's Idempotency-Key: its claim to it, or the record of the request that came first. */
export class Repeats {
  readonly #regions: Regions;
  #fingerprint: Fingerprint | undefined;
  #claim: Claim | undefined;
  #earlier: IdempotencyRecord | undefined;
  #handled: Promise<unknown> | undefined;

  constructor(regions: Regions) {
    this.#regions = regions;
  }

  get hasClaim(): boolean {
    return this.#claim !== undefined;
  }

  async isRepeat(): Promise<boolean> {
    const { environment, callbacks } = this.#regions;
    const { method, path, target, fields, contentType } = environment.request;
    const field = fields["idempotency-key"];
    if (field === undefined || this.#claim !== undefined) return false;
    const scope = await callbacks.ask(CALLBACKS.idempotencyScope);
    if (typeof scope !== "string") return false;
    const id = hashOf(scope, parseIdempotencyKey(field));
    const record: IdempotencyRecord = {
      version: 1,
      state: "running",
      target: hashOf(method, path + target.search, contentType?.type ?? ""),
      content: await this.#hashContent(),
      response: null,
    };
    callbacks.throwIfStopped();
    const { ledger, response } = environment;
    const earlier = ledger.claim(id, record);
    this.#claim = { ledger, id, target: record.target, earlier, lines: response.headers.lines.slice() };
    this.#earlier = await earlier;
    return this.#earlier !== undefined;
  }

  async isSameRequest(): Promise<boolean> {
    const { target, content } = this.#earlier as IdempotencyRecord;
    if (target !== this.#claim?.target) return false;
    if (content === null) return true;
    if (this.#fingerprint?.value === null) await this.#regions.environment.request.body.skip();
    return content === this.#fingerprint?.value;
  }

  get hasResponse(): boolean {
    return Boolean(this.#earlier?.response);
  }

  get whyNot(): { detail: string; headers?: Record<string, number> } {
    return this.#earlier?.state === "running"
      ? { detail: "A request with this Idempotency-Key is still running.", headers: { "retry-after": 1 } }
      : { detail: "A request with this Idempotency-Key has run, but its response could not be kept." };
  }

  replay(): Awaitable<void> {
    const { environment, negotiation, content } = this.#regions;
    const { request, response } = environment;
    const { status, headers, body, isCodable } = (this.#earlier as IdempotencyRecord)
      .response as KeptResponse;
    response.code = status;
    const suffix = (isCodable && negotiation.coding?.suffix) || "";
    response.headers.assign(Object.fromEntries(headers));
    const tag = response.headers.read("etag");
    if (tag !== undefined) response.headers.write("etag", withSuffix(tag, suffix));
    if (body === null) return;
    const bytes = Buffer.from(body, "base64");
    return isCodable ? content.sendCoded(bytes) : response.setContent(bytes, request);
  }

  /** Runs the handler, which uses the key up. */
  use(handle: () => unknown): Promise<unknown> {
    this.#handled = new Promise((resolve) => resolve(handle()));
    return this.#handled;
  }

  /**
   * Gives the key back if the handler never ran. Else, once that has settled, keeps the response, unless it is
   * not `isTrue` to what the handler did. It never rejects.
   */
  conclude(isTrue: boolean): Awaitable<void> {
    if (this.#claim === undefined) return;
    const { ledger, id, target, earlier } = this.#claim;
    if (this.#handled === undefined)
      return earlier.then((record) => (record === undefined ? ledger.release(id) : undefined), ignore);
    const response = isTrue ? this.#capture(this.#claim) : null;
    return andThen(this.#handled.catch(ignore), () =>
      ledger.save(id, {
        version: 1,
        state: "done",
        target,
        content: this.#fingerprint?.value ?? null,
        response,
      }),
    );
  }

  /** Content of ordinary size is hashed now. Any other is hashed as it is read, so that it need not be held. */
  async #hashContent(): Promise<string | null> {
    const { environment, access } = this.#regions;
    const { body, contentType } = environment.request;
    const fingerprint = new Fingerprint(contentType);
    this.#fingerprint = fingerprint;
    await body.receive(Math.min(await access.contentLimit(), DEFAULT_BODY_LIMIT));
    if (body.isAtHand) for (const chunk of [await body.bytes(), undefined]) fingerprint.add(chunk);
    else body.watcher = fingerprint.add;
    return fingerprint.value;
  }

  #capture({ lines }: Claim): KeptResponse | null {
    const { environment, negotiation, content } = this.#regions;
    const { status = 500, headers, body: sent } = environment.response;
    const uncoded = content.uncoded(sent);
    const body = uncoded ?? sent;
    if (body !== undefined && !isBuffered(body)) return null;
    if (status === 499 || Buffer.byteLength(body ?? "") > LARGEST_KEPT) return null;
    const suffix = uncoded === undefined ? "" : (negotiation.coding?.suffix ?? "");
    const isOurs = ([name, value]: [string, string]): boolean =>
      !NOT_KEPT.has(name) &&
      !(name === "content-encoding" && uncoded !== undefined) &&
      !lines.some((line, index) => index % 2 === 0 && line === name && lines[index + 1] === value);
    return {
      status,
      headers: [...headers]
        .filter(isOurs)
        .map(([name, value]) => [name, name === "etag" ? value.replace(`${suffix}"`, '"') : value]),
      body: body === undefined ? null : Buffer.from(toBytes(body)).toString("base64"),
      isCodable: uncoded !== undefined,
    };
  }
}

type KeptResponse = NonNullable<IdempotencyRecord["response"]>;
