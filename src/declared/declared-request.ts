import { type Awaitable, andThen } from "../http/awaitable.js";
import { isForm } from "../http/content/form.js";
import { invalid } from "../http/field-errors.js";
import { HttpError } from "../http/http-error.js";
import { hasMethod } from "../http/kinds.js";
import { closestRange } from "../http/media-type.js";
import type { HttpRequest } from "../http/request.js";
import type { Filter } from "../http/schema/filter.js";
import type { Shape } from "../http/schema/shape.js";
import { contentOf, type Verdict } from "../http/schema/standard.js";
import type { Caller, RequestChecks } from "../resource/declared.js";
import type { Outcome } from "../resource/outcome.js";
import { patchedBody } from "./derived-patch.js";
import { readFields, readHeaders, readParams, readQuery } from "./inputs.js";
import type { Operation } from "./operation.js";
import { filterOutcome, filterValue } from "./outputs.js";
import type { Plan } from "./plan.js";

type Part = "query" | "headers";

/** One request to a declared resource: its parsed inputs, its state, and the checks on them. */
export class DeclaredRequest implements RequestChecks {
  params: unknown;
  fault: HttpError | undefined;
  vary: string | undefined;
  readonly isAnonymous: boolean;
  /** For the write handler. */
  body: unknown;
  /** What `load` gave, or why there is no state. */
  state: { readonly value: unknown } | "not loaded" | "missing" | "no load" = "not loaded";
  readonly #plan: Plan;
  readonly #request: HttpRequest;
  readonly #operation: Operation | undefined;
  readonly #parts: Record<Part, unknown> = { query: undefined, headers: undefined };

  constructor(plan: Plan, request: HttpRequest) {
    this.#plan = plan;
    this.#request = request;
    this.#operation = plan.operations.get(request.method === "HEAD" ? "GET" : request.method);
    const mayBeAnonymous = this.#operation?.declared.anonymous === true;
    this.isAnonymous = mayBeAnonymous && request.fields.authorization === undefined;
    if (mayBeAnonymous) this.vary = "Authorization";
  }

  open(params: Readonly<Record<string, unknown>>): Awaitable<this> {
    const plan = this.#plan;
    this.params = params;
    const verdict = plan.params && readParams(plan.params, plan.paramNames, params);
    return andThen(verdict, (parsed) => {
      if (parsed?.issues !== undefined) throw invalid(404, "The path", parsed.issues);
      if (parsed !== undefined) this.params = { ...params, ...(parsed.value as object) };
      return plan.query === undefined && plan.headers === undefined ? this : this.#readParts();
    });
  }

  #readParts(): Awaitable<this> {
    const { query, headers } = this.#plan;
    const names = new Set(this.vary === undefined ? [] : [this.vary]);
    return andThen(query && readQuery(query, this.#request), (ofQuery) =>
      andThen(headers && readHeaders(headers, this.#request, names), (ofHeaders) => {
        const issues = [...(ofQuery?.issues ?? []), ...(ofHeaders?.issues ?? [])];
        const what = ofHeaders?.issues ? "The request" : "The query";
        const fault = ofQuery?.issues || ofHeaders?.issues ? invalid(400, what, issues) : undefined;
        const partOf = (verdict: Verdict<unknown> | undefined): unknown =>
          verdict?.issues === undefined ? verdict?.value : fault;
        this.#parts.query = partOf(ofQuery);
        this.#parts.headers = partOf(ofHeaders);
        if (this.#request.method !== "OPTIONS") this.fault = fault;
        if (names.size > 0) this.vary = [...names].join(", ");
        return this;
      }),
    );
  }

  /** A callback that reads a faulty part before B9 gets the 400 thrown. */
  part(name: Part): unknown {
    const value = this.#parts[name];
    if (value instanceof HttpError) throw value;
    return value;
  }

  load(caller: Caller): Awaitable<boolean> {
    const body = this.#request.method === "QUERY" ? this.#readBody() : undefined;
    return andThen(body, (query) => {
      if (hasMethod(caller.resource, "load"))
        return andThen(caller.callOwn("load", query), (value) => this.#keep(value));
      this.state = "no load";
      return true;
    });
  }

  #keep(value: unknown): boolean {
    this.state = value === undefined || value === null ? "missing" : { value };
    return this.state !== "missing";
  }

  unload(): void {
    this.state = "missing";
  }

  beforeWrite(caller: Caller, handler: string): Awaitable<void> {
    const operation = this.#operation;
    const { contentType, policy } = this.#request;
    const type = contentType?.type ?? "";
    if (operation === undefined || (operation.body === undefined && !operation.takesPatch)) return;
    if (contentType === undefined || closestRange(operation.types, contentType) === undefined) {
      if (handler === "processPost") throw new HttpError(415, `Send ${operation.types.join(" or ")}.`);
      // The class has added this type, with a handler of its own. What can be read is validated all the same.
      if (operation.takesPatch || !policy.codecs.canRead(type)) return;
    }
    const isDerived = operation.takesPatch && !hasMethod(caller.resource, "patch");
    return andThen(isDerived ? this.#patchedBody(caller) : this.#readBody(), (body) => {
      this.body = body;
    });
  }

  #readBody(): Awaitable<unknown> {
    const filter = this.#operation?.body;
    const { body, contentType } = this.#request;
    if (filter === undefined) return body.decoded();
    const verdict = andThen(body.decoded(), (content) =>
      isForm(contentType?.type ?? "")
        ? readFields(filter, content as Record<string, unknown>)
        : filter.admit(content),
    );
    return andThen(verdict, contentOf);
  }

  async #patchedBody(caller: Caller): Promise<unknown> {
    const {
      body,
      contentType,
      reader,
      policy: { codecs },
    } = this.#request;
    const writable = this.#plan.operations.get("PUT")?.body as Filter;
    const patch = await body.json();
    const seen =
      codecs.stringify(await this.represent(caller, await caller.callOwn("toJson")), () => "toJson") ??
      "null";
    const read = (): unknown => codecs.readBack(seen);
    const limit = (await reader?.contentLimit()) ?? 0;
    return contentOf(
      await writable.admit(patchedBody(read, patch, contentType?.type ?? "", writable.input as Shape, limit)),
    );
  }

  afterWrite(caller: Caller, outcome: Outcome): Awaitable<Outcome> {
    const operation = this.#operation;
    return operation === undefined
      ? outcome
      : filterOutcome(caller, this.#request.method, operation, outcome);
  }

  represent(caller: Caller, value: unknown): Awaitable<unknown> {
    const { representation } = this.#plan;
    return representation === undefined
      ? value
      : filterValue(caller, "representation", representation, value);
  }
}
