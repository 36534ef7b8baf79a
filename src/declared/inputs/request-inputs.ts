import { invalid } from "../../http/field-errors.js";
import type { HttpError } from "../../http/http-error.js";
import type { HttpRequest } from "../../message/request.js";
import { type Awaitable, andThen, ignore, isPromise } from "../../runtime/awaitable.js";
import type { Result } from "../../schema/standard.js";
import type { Operation } from "../operation.js";
import type { Plan } from "../plan.js";
import { readCookies, readHeaders, readQuery } from "./read.js";

/** The parts that a method may declare beside the resource. */
export type MethodInputLocation = "query" | "headers";
export type InputLocation = MethodInputLocation | "cookies";

type Results = Partial<Record<InputLocation | `${MethodInputLocation} of the method`, Result>>;

/** The query, the headers and the cookies of one request, as the declared schemas give them. */
export class RequestInputs {
  /** The 400 that lists what is wrong with them. */
  fault: HttpError | undefined;
  /** The headers that the schemas have looked at. */
  readonly headerNames = new Set<string>();
  readonly #plan: Plan;
  readonly #operation: Operation | undefined;
  readonly #results: Results = {};

  constructor(plan: Plan, operation: Operation | undefined) {
    this.#plan = plan;
    this.#operation = operation;
  }

  read(request: HttpRequest): Awaitable<void> {
    const { query, headers, cookies } = this.#plan;
    const own = this.#operation;
    const findHeader = (name: string): string | undefined => {
      this.headerNames.add(name);
      return request.headers.get(name);
    };
    const readers: [keyof Results, () => Awaitable<Result> | undefined][] = [
      ["query", () => query && readQuery(query, own?.query, request)],
      ["query of the method", () => own?.query && readQuery(own.query, query, request)],
      ["headers", () => headers && readHeaders(headers, findHeader, request)],
      ["headers of the method", () => own?.headers && readHeaders(own.headers, findHeader, request)],
      ["cookies", () => cookies && readCookies(cookies, request)],
    ];
    const done = readers.reduce<Awaitable<void>>(
      (before, [name, read]) =>
        andThen(andThen(before, read), (result) => {
          if (result !== undefined) this.#results[name] = result;
        }),
      undefined,
    );
    return andThen(done, () => this.#gatherIssues());
  }

  #gatherIssues(): void {
    const faulty = Object.entries(this.#results).filter(([, { issues }]) => issues !== undefined);
    if (faulty.length === 0) return;
    const what = faulty.every(([name]) => name.startsWith("query")) ? "The query" : "The request";
    const issues = faulty.flatMap(([, result]) => [...(result.issues ?? [])]);
    this.fault = invalid(400, what, issues);
  }

  /** A callback that reads a faulty part before B9 gets the 400 thrown. */
  part(name: keyof Results): unknown {
    const result = this.#results[name];
    if (result?.issues !== undefined) throw this.fault;
    return result?.value;
  }

  /** The resource's part together with a method's. During another method, the method's share is its defaults. */
  partFor(part: MethodInputLocation, method: string, resourceName: string): unknown {
    const call = `${resourceName} called ${part}For(${JSON.stringify(method)})`;
    const operation = this.#plan.operationsAndActions.get(method === "HEAD" ? "GET" : method);
    if (operation === undefined) throw new Error(`${call}, but declares no such method.`);
    const filter = operation[part];
    const ofResource = this.part(part) as object | undefined;
    if (filter === undefined) return { ...ofResource };
    if (filter.schema === this.#operation?.[part]?.schema)
      return { ...ofResource, ...(this.part(`${part} of the method`) as object) };

    const defaults = filter.defaults();
    if (!isPromise(defaults) && defaults.issues === undefined)
      return { ...ofResource, ...(defaults.value as object) };
    if (isPromise(defaults)) defaults.catch(ignore);
    const obstacle = isPromise(defaults) ? "is async" : "has a required member";
    throw new Error(
      `${call} during another method, where it gives the schema's defaults. But the schema ${obstacle}: change that, or look at this.request.method first.`,
    );
  }
}
