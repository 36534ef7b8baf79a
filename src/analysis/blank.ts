import { ofBytes } from "../body/byte-source.js";
import type { Settings } from "../dispatch/settings.js";
import type { Environment } from "../driver/environment.js";
import { HttpRequest } from "../message/request.js";
import { HttpResponse } from "../message/response.js";
import { ignore } from "../runtime/awaitable.js";

const unavailable = (): never => {
  throw new Error("A blank request has no route.");
};

/** A request with a method and nothing else, for asking a resource what it allows, provides and accepts. */
export function blankEnvironment(method: string, args: unknown, settings: Settings): Environment {
  const source = {
    method,
    target: "/",
    basePath: "",
    verbatim: false,
    mindsSlash: false,
    fault: undefined,
    fields: {},
    secure: false,
    remoteAddress: undefined,
    raw: undefined,
    hasContent: false,
    awaitsContinue: false,
    openContent: () => ofBytes(new Uint8Array(0)),
    onDisconnect: ignore,
  };
  const request = new HttpRequest(source, settings);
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
  };
}
