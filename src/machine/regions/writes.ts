import { type Awaitable, andThen, isPromise } from "../../http/awaitable.js";
import { isPutOrPatch } from "../../http/methods.js";
import { prefersRepresentation } from "../../http/prefer.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import { WRITE_RESULT } from "../../resource/contracts.js";
import { Outcome } from "../../resource/outcome.js";
import type { Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import { setLocation } from "../location.js";
import type { Row, Rows } from "../node.js";
import { unless } from "../supposition.js";
import type { Turn } from "../turn.js";
import type { Access, WriteHandler } from "./access.js";
import type { Negotiation } from "./negotiation.js";
import type { Preconditions } from "./preconditions.js";
import type { Repeats } from "./repeats.js";
import { type Content, PROVIDED } from "./response.js";

interface Reach {
  readonly request: HttpRequest;
  readonly callbacks: Callbacks;
  readonly writes: Writes;
  readonly content: Content;
}

const ACCEPTED = ["contentTypesAccepted", "fromJson", "fromForm", "fromText"] as const;
/** What `representation()` asks again. */
const AFTERWARDS = ["resourceExists", "generateEtag", "lastModified"] as const;

/** The last question before a PUT or PATCH, whether it replaces (O14) or creates (P3). */
export const CONFLICT = {
  question: "Conflict? If not, write",
  spec: "§15.5.10",
  asks: ["isConflict", ...ACCEPTED, "patchTypesAccepted", ...AFTERWARDS],
  test: ({ callbacks }) => callbacks.ask(CALLBACKS.isConflict),
  foreseen: unless(false, "isConflict"),
  throws: ({ thrown }) => thrown,
  yes: 409,
  because: "The request conflicts with the current state of the resource.",
} satisfies Partial<Row<Pick<Reach, "callbacks">>>;

/** The preconditions hold. Do what the method asks, and see what came of it. */
export const writeRows: Rows<Reach> = {
  M16: {
    question: "DELETE?",
    spec: "§9.3.5",
    test: ({ request }) => request.method === "DELETE",
    foreseen: ({ method }) => method === "DELETE",
    yes: "M20",
    no: "N16",
  },
  M20: {
    question: "Delete. Enacted?",
    spec: "§9.3.5",
    asks: ["deleteResource", "deleteCompleted", ...AFTERWARDS],
    test: ({ writes }) => writes.delete(),
    foreseen: ({ outcome, defines }) => outcome !== "accepted" && (!defines("deleteCompleted") || undefined),
    throws: ({ thrown }) => thrown,
    onNo: ({ content }) => content.send(),
    yes: "O20a",
    no: 202,
    because: "The deletion has begun, but is not complete.",
  },
  N16: {
    question: "POST?",
    spec: "§9.3.3",
    test: ({ request }) => request.method === "POST",
    foreseen: ({ method }) => method === "POST",
    yes: "N11a",
    no: "O16",
  },
  N11a: {
    ...CONFLICT,
    question: "Conflict?",
    asks: ["isConflict"],
    throws: undefined,
    no: "N11",
    place: { column: 13, row: 11 },
  },
  N11: {
    question: "Do the POST. Redirect?",
    spec: "§15.4.4",
    asks: ["postIsCreate", "createPath", "processPost", ...ACCEPTED, ...AFTERWARDS],
    test: ({ writes }) => writes.post(),
    foreseen: ({ outcome }) => outcome === "seeOther",
    throws: ({ thrown }) => thrown,
    yes: 303,
    no: "P11a",
    because: "The handler returned seeOther().",
    exits: ["up"],
  },
  O16: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: ({ request }) => isPutOrPatch(request.method),
    foreseen: ({ method }) => isPutOrPatch(method),
    onNo: ({ request: { method, isRead }, callbacks }) => {
      if (isRead || callbacks.has(CALLBACKS.processMethod)) return;
      throw callbacks.mistake(
        `allows ${method}, which the graph has no branch for: define ${method === "QUERY" ? "queryTypesAccepted" : "processMethod"}, or take it out of allowedMethods.`,
      );
    },
    yes: "O14",
    no: "O16a",
  },
  O16a: {
    question: "Another method? Do it",
    spec: "§16.1",
    onlyWith: "processMethod",
    asks: ["processMethod", ...AFTERWARDS],
    test: ({ request }) => !request.isRead,
    foreseen: ({ isRead }) => !isRead,
    onYes: ({ writes }) => writes.other(),
    yes: "P11a",
    no: "O18a",
    place: { column: 16, row: 16 },
  },
  O14: { ...CONFLICT, onNo: ({ writes }) => writes.putOrPatch(), no: "P11a", exits: ["right"] },
  P11a: {
    question: "To be done later?",
    spec: "§15.3.3",
    test: ({ content }) => content.outcome?.kind === "accepted",
    foreseen: ({ outcome }) => outcome === "accepted",
    onYes: ({ content }) => content.send(),
    yes: 202,
    no: "P11",
    because: "The handler returned accepted().",
    place: { column: 15, row: 11 },
    exits: ["up"],
  },
  P11: {
    question: "New resource?",
    spec: "§15.3.2",
    asks: PROVIDED,
    test: ({ writes }) => writes.hasCreated,
    foreseen: ({ method, exists, outcome }) =>
      isPutOrPatch(method) ? !exists && outcome !== "seeOther" : outcome === "created",
    onYes: ({ content }) => content.send(),
    yes: 201,
    no: "O20a",
    because: "The write created a resource.",
    exits: ["up"],
  },
};

const DONE = new Outcome("ok");
const AS_IT_NOW_IS = new Outcome("representation");

/** The regions that a write draws on. */
interface Regions {
  readonly environment: Environment;
  readonly callbacks: Callbacks;
  readonly access: Access;
  readonly negotiation: Readonly<Negotiation>;
  readonly preconditions: Preconditions;
  readonly content: Content;
  readonly keyed: Repeats | undefined;
}

/** Does what the method asks, and hands its outcome to the response. */
export class Writes {
  readonly #regions: Regions;
  readonly #turn: Turn;

  constructor(regions: Regions, turn: Turn) {
    this.#regions = regions;
    this.#turn = turn;
  }

  putOrPatch(): Awaitable<void> {
    const handler = this.#whenReady(this.#regions.access.handler());
    const outcome = andThen(handler, (ready) => this.#perform(ready));
    return andThen(outcome, (done) => this.#endPutOrPatch(done));
  }

  #endPutOrPatch(outcome: Outcome): Awaitable<void> {
    const { environment, negotiation, preconditions } = this.#regions;
    const { request, response } = environment;
    // A replaced resource is not a new one, whatever the handler thinks.
    if (outcome.location !== undefined && !(outcome.kind === "created" && preconditions.existed))
      setLocation(environment, outcome.location);
    const isSilent = outcome.body === undefined && outcome.kind !== "accepted" && outcome.kind !== "seeOther";
    const isPreferred = isSilent && negotiation.type !== undefined && prefersRepresentation(request.fields);
    if (!isPreferred && outcome.kind !== "representation") return this.#turn.release();
    // RFC 9110 §9.3.4: only the handler knows whether it stored a PUT untransformed, as a validator claims.
    return this.#reload(request.method === "PATCH" || outcome.kind === "representation").then((exists) => {
      if (exists && isPreferred) response.headers.append("preference-applied", "return=representation");
    });
  }

  /** Tells whether the handler redirects. */
  async post(): Promise<boolean> {
    const { callbacks, access, content } = this.#regions;
    const handler = await this.#whenReady(access.handler());
    const path = (await callbacks.ask(CALLBACKS.postIsCreate)) ? await this.#createPath() : undefined;
    const outcome = await this.#perform(handler);
    if (path && outcome.kind === "ok") content.outcome = new Outcome("created", path, outcome.body);
    await this.#end(outcome);
    return outcome.kind === "seeOther";
  }

  /** Tells whether the deletion is complete. */
  async delete(): Promise<boolean> {
    const { callbacks } = this.#regions;
    const method = callbacks.resource.deleteResource;
    if (method === undefined)
      throw callbacks.mistake("allows DELETE but cannot do it: define deleteResource.");
    const outcome = await this.#perform(await this.#whenReady({ name: "deleteResource", method }));
    if (outcome.kind === "created")
      throw callbacks.mistake("returned created() from deleteResource: use ok() or seeOther().");
    await this.#end(outcome);
    return outcome.kind !== "accepted" && callbacks.ask(CALLBACKS.deleteCompleted);
  }

  async other(): Promise<void> {
    const method = this.#regions.callbacks.resource.processMethod as WriteHandler["method"];
    await this.#end(await this.#perform(await this.#whenReady({ name: "processMethod", method })));
  }

  #end({ kind, location }: Outcome): Awaitable<unknown> {
    if (location !== undefined) setLocation(this.#regions.environment, location);
    return kind === "representation" ? this.#reload(true) : this.#turn.release();
  }

  /** RFC 9110 §9.3.4: a PUT that creates must say so. Only its handler knows what another method did. */
  get hasCreated(): boolean {
    const { environment, preconditions, content } = this.#regions;
    const kind = content.outcome?.kind;
    return isPutOrPatch(environment.request.method)
      ? !preconditions.existed && kind !== "seeOther"
      : kind === "created";
  }

  #whenReady(found: Awaitable<WriteHandler>): Awaitable<WriteHandler> {
    const { environment, callbacks, negotiation } = this.#regions;
    return andThen(found, (handler) => {
      const checked = andThen(this.#turn.prepareWrite(), () =>
        environment.checks?.beforeWrite(callbacks, handler.name, negotiation.handlers),
      );
      return andThen(checked, () => handler);
    });
  }

  async #createPath(): Promise<string> {
    const { environment, callbacks } = this.#regions;
    const path = await callbacks.ask(CALLBACKS.createPath);
    if (!path) throw callbacks.mistake("says postIsCreate but names no path: define createPath.");
    setLocation(environment, path);
    return path.toString();
  }

  #perform({ name, method }: WriteHandler): Awaitable<Outcome> {
    const { callbacks, keyed } = this.#regions;
    const turn = this.#turn;
    const handle = (): unknown => callbacks.call(name, method, WRITE_RESULT);
    const failed = (error: unknown): never => {
      turn.endWrite();
      throw error;
    };
    callbacks.throwIfStopped();
    turn.beginWrite();
    turn.outlastsClient = keyed?.hasClaim === true;
    let result: unknown;
    try {
      result = keyed === undefined ? handle() : keyed.use(handle);
    } catch (error) {
      return failed(error);
    }
    return isPromise(result)
      ? result.then((settled) => this.#report(name, settled), failed)
      : this.#report(name, result);
  }

  /** Hands what the handler returned to the response. */
  #report(handler: string, result: unknown): Awaitable<Outcome> {
    const { environment, callbacks, content } = this.#regions;
    this.#turn.endWrite();
    if (result === false)
      throw new Error(`${callbacks.describe(handler)} returned false, so the write has failed.`);
    content.outcome = result instanceof Outcome ? result : DONE;
    const filtered = environment.checks?.afterWrite(callbacks, content.outcome) ?? content.outcome;
    return andThen(filtered, (outcome) => (content.outcome = outcome));
  }

  /** Reads the resource again within the turn, so that it shows this write and no later one. */
  async #reload(withValidators: boolean): Promise<boolean> {
    const { environment, preconditions, content } = this.#regions;
    const { request, response } = environment;
    this.#turn.watchClient();
    preconditions.forgetValidators();
    content.discard();
    const exists = await preconditions.readState();
    content.outcome = exists ? AS_IT_NOW_IS : DONE;
    if (!exists) return false;
    // Two slashes at the start would name another host.
    response.headers.set("content-location", request.path.replace(/^\/\//, "/.//") + request.target.search);
    if (withValidators) await preconditions.learnValidators();
    return true;
  }
}
