import type { Settings } from "../dispatch/settings.js";
import type { Environment } from "../driver/environment.js";
import { HttpRequest } from "../message/request.js";
import { blankSource } from "../message/request-source.js";
import { HttpResponse } from "../message/response.js";
import { ignore } from "../runtime/awaitable.js";

const unavailable = (): never => {
  throw new Error("A blank request has no route.");
};

/** A request with a method and nothing else, for asking a resource what it allows, provides and accepts. */
export function blankEnvironment(method: string, args: unknown, settings: Settings): Environment {
  const request = new HttpRequest(blankSource(method), settings);
  return {
    request,
    response: new HttpResponse(request),
    params: {},
    args,
    locals: {},
    extension: undefined,
    settings,
    application: settings,
    trace: undefined,
    now: Date.now,
    urlFor: unavailable,
    lockKeyFor: unavailable,
    report: ignore,
    addLateWork: ignore,
    beginStream: ignore,
    beginWrite: ignore,
    noteWrite: ignore,
    noteRollback: ignore,
  };
}
