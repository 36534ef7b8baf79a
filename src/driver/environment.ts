import type { RequestFields } from "../http/fields/syntax.js";
import type { KeySettings } from "../idempotency/settings.js";
import type { HttpRequest } from "../message/request.js";
import { HttpResponse } from "../message/response.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import type { Locals, UrlOptions, UrlParams } from "../resource/scope.js";
import { type Awaitable, ignore } from "../runtime/awaitable.js";
import type { QueueLimits } from "../write-lock/queue.js";
import type { Trace } from "./trace.js";

/** What the dispatcher hands the driver for one request. The driver has no clock or router of its own. */
export interface Environment {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  /** The params of the route, before any declaration has converted them. */
  readonly params: unknown;
  readonly args: unknown;
  readonly locals: Locals;
  /** The format suffix of the URL, without its dot. */
  readonly extension: string | undefined;
  readonly settings: KeySettings & { readonly writeQueue: QueueLimits };
  /** The same object for every request to one application. */
  readonly application: object;
  readonly trace: Trace | undefined;
  /** Milliseconds since the epoch. */
  now(): number;
  urlFor(resource: object, params: UrlParams, options: UrlOptions): string;
  /** The lock key of the route with these params. */
  lockKeyFor(params: unknown): string;
  /** Gives an error to `onError`. */
  report(error: unknown): void;
  /** Has a server that is closing wait for work that outlasts the response. */
  addLateWork(work: Promise<unknown>): void;
  /** Makes the response a stream of updates, each of which is a GET with these headers. It may throw a 503. */
  beginStream(updates: LiveUpdates, params: unknown, fields: RequestFields): void;
  /** A write is about to read the state. It may have to wait for a refresh of a live stream. */
  beginWrite(params: unknown): Awaitable<unknown>;
  /** A write's handler is about to run, so those who watch the resource must be told afterwards. */
  noteWrite(): void;
  /** What the handler has done is being taken back. */
  noteRollback(): void;
}

/** The environment of a walk that is made on behalf of another. Nothing that it sets reaches the client. */
export function environmentFor(request: HttpRequest, original: Environment): Environment {
  const { params, args, locals, extension, settings, application } = original;
  return {
    request,
    response: new HttpResponse(request),
    params,
    args,
    locals: { ...locals },
    extension,
    settings,
    application,
    trace: undefined,
    now: () => original.now(),
    urlFor: (resource, values, options) => original.urlFor(resource, values, options),
    lockKeyFor: (values) => original.lockKeyFor(values),
    addLateWork: (work) => original.addLateWork(work),
    report: (error) => original.report(error),
    beginStream: ignore,
    beginWrite: ignore,
    noteWrite: ignore,
    noteRollback: ignore,
  };
}
