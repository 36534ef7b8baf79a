import { type Awaitable, andThen } from "../../http/awaitable.js";
import { isPutOrPatch, isRead } from "../../http/methods.js";
import { prefersRepresentation } from "../../http/prefer.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import { WRITE_RESULT } from "../../resource/contracts.js";
import { Outcome } from "../../resource/outcome.js";
import { asking, type Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import { setLocation } from "../location.js";
import type { Row, Rows } from "../node.js";
import type { Turn } from "../turn.js";
import type { Access, WriteHandler } from "./access.js";
import type { Negotiation } from "./negotiation.js";
import type { Preconditions } from "./preconditions.js";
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
  test: asking("isConflict"),
  yes: 409,
  because: "The request conflicts with the current state of the resource.",
} satisfies Partial<Row<Reach>>;

/** The preconditions hold. Do what the method asks, and see what came of it. */
export const writeRows: Rows<Reach> = {
  M16: {
    question: "DELETE?",
    spec: "§9.3.5",
    test: ({ request }) => request.method === "DELETE",
    yes: "M20",
    no: "N16",
  },
  M20: {
    question: "Delete. Enacted?",
    spec: "§9.3.5",
    asks: ["deleteResource", "deleteCompleted", ...AFTERWARDS],
    test: ({ writes }) => writes.delete(),
    onNo: ({ content }) => content.send(),
    yes: "O20a",
    no: 202,
    because: "The deletion has begun, but is not complete.",
  },
  N16: {
    question: "POST?",
    spec: "§9.3.3",
    test: ({ request }) => request.method === "POST",
    yes: "N11a",
    no: "O16",
  },
  N11a: {
    ...CONFLICT,
    question: "Conflict?",
    asks: ["isConflict"],
    no: "N11",
    place: { column: 13, row: 11 },
  },
  N11: {
    question: "Do the POST. Redirect?",
    spec: "§15.4.4",
    asks: ["postIsCreate", "createPath", "processPost", ...ACCEPTED, ...AFTERWARDS],
    test: ({ writes }) => writes.post(),
    yes: 303,
    no: "P11a",
    because: "The handler returned seeOther().",
    exits: ["up"],
  },
  O16: {
    question: "PUT or PATCH?",
    spec: "§9.3.4",
    test: ({ request }) => isPutOrPatch(request.method),
    onNo: ({ request: { method }, callbacks }) => {
      if (isRead(method)) return;
      throw callbacks.mistake(
        `allows ${method}, which the graph has no branch for: define resourceExists and answer it there with halt(), or take it out of allowedMethods.`,
      );
    },
    yes: "O14",
    no: "O18a",
  },
  O14: { ...CONFLICT, onNo: ({ writes }) => writes.putOrPatch(), no: "P11a", exits: ["right"] },
  P11a: {
    question: "To be done later?",
    spec: "§15.3.3",
    test: ({ content }) => content.outcome?.kind === "accepted",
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
}

/** Does a PUT, PATCH, POST or DELETE, and hands its outcome to the response. */
export class Writes {
  readonly #regions: Regions;
  readonly #turn: Turn;

  constructor(regions: Regions, turn: Turn) {
    this.#regions = regions;
    this.#turn = turn;
  }

  async putOrPatch(): Promise<void> {
    const { environment, access, negotiation, preconditions } = this.#regions;
    const { request, response } = environment;
    const outcome = await this.#perform(await this.#whenReady(access.handler()));
    // A replaced resource is not a new one, whatever the handler thinks.
    if (outcome.location !== undefined && !(outcome.kind === "created" && preconditions.existed))
      setLocation(environment, outcome.location);

    const isSilent = outcome.body === undefined && outcome.kind !== "accepted" && outcome.kind !== "seeOther";
    const isPreferred = isSilent && negotiation.type !== undefined && prefersRepresentation(request.fields);
    if (!isPreferred && outcome.kind !== "representation") return this.#turn.release();
    // RFC 9110 §9.3.4: only the handler knows whether it stored a PUT untransformed, as a validator claims.
    const exists = await this.#reload(request.method === "PATCH" || outcome.kind === "representation");
    if (exists && isPreferred) response.headers.append("preference-applied", "return=representation");
  }

  /** Tells whether the handler redirects. */
  async post(): Promise<boolean> {
    const { environment, callbacks, access, content } = this.#regions;
    const handler = await this.#whenReady(access.handler());
    const path = (await callbacks.ask(CALLBACKS.postIsCreate)) ? await this.#createPath() : undefined;
    const outcome = await this.#perform(handler);
    if (outcome.location !== undefined) setLocation(environment, outcome.location);
    if (path && outcome.kind === "ok") content.outcome = new Outcome("created", path, outcome.body);
    if (outcome.kind === "representation") await this.#reload(true);
    else this.#turn.release();
    return outcome.kind === "seeOther";
  }

  /** Tells whether the deletion is complete. */
  async delete(): Promise<boolean> {
    const { environment, callbacks } = this.#regions;
    const method = callbacks.resource.deleteResource;
    if (method === undefined)
      throw callbacks.mistake("allows DELETE but cannot do it: define deleteResource.");
    const outcome = await this.#perform(await this.#whenReady({ name: "deleteResource", method }));
    if (outcome.kind === "created")
      throw callbacks.mistake("returned created() from deleteResource: use ok() or seeOther().");
    if (outcome.location !== undefined) setLocation(environment, outcome.location);
    if (outcome.kind === "representation") await this.#reload(true);
    else this.#turn.release();
    return outcome.kind !== "accepted" && callbacks.ask(CALLBACKS.deleteCompleted);
  }

  /** RFC 9110 §9.3.4: a PUT that creates must say so. Only its handler knows what a POST did. */
  get hasCreated(): boolean {
    const { environment, preconditions, content } = this.#regions;
    const kind = content.outcome?.kind;
    return environment.request.method === "POST"
      ? kind === "created"
      : !preconditions.existed && kind !== "seeOther";
  }

  #whenReady(found: Awaitable<WriteHandler>): Awaitable<WriteHandler> {
    return andThen(found, (handler) => andThen(this.#turn.prepareWrite(), () => handler));
  }

  async #createPath(): Promise<string> {
    const { environment, callbacks } = this.#regions;
    const path = await callbacks.ask(CALLBACKS.createPath);
    if (!path) throw callbacks.mistake("says postIsCreate but names no path: define createPath.");
    setLocation(environment, path);
    return path.toString();
  }

  async #perform({ name, method }: WriteHandler): Promise<Outcome> {
    const { callbacks, content } = this.#regions;
    callbacks.throwIfStopped();
    this.#turn.beginWrite();
    try {
      const result = await callbacks.call(name, method, WRITE_RESULT);
      if (result === false)
        throw new Error(`${callbacks.describe(name)} returned false, so the write has failed.`);
      content.outcome = result instanceof Outcome ? result : DONE;
      return content.outcome;
    } finally {
      this.#turn.endWrite();
    }
  }

  /** Reads the resource again within the turn, so that it shows this write and no later one. */
  async #reload(withValidators: boolean): Promise<boolean> {
    const { environment, callbacks, preconditions, content } = this.#regions;
    const { request, response } = environment;
    this.#turn.watchClient();
    preconditions.forgetValidators();
    content.discard();
    const exists = await callbacks.ask(CALLBACKS.resourceExists);
    content.outcome = exists ? AS_IT_NOW_IS : DONE;
    if (!exists) return false;
    // Two slashes at the start would name another host.
    response.headers.set("content-location", request.path.replace(/^\/\//, "/.//") + request.target.search);
    if (withValidators) await preconditions.learnValidators();
    return true;
  }
}
