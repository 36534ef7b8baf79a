import { DeclaredRequest } from "../declared/declared-request.js";
import type { Plan } from "../declared/plan.js";
import type { Settings } from "../dispatch/settings.js";
import { ignore } from "../http/awaitable.js";
import { ofBytes } from "../http/content/byte-source.js";
import { HttpRequest } from "../http/request.js";
import { HttpResponse } from "../http/response.js";
import type { Environment } from "../machine/environment.js";

const unavailable = (): never => {
  throw new Error("A blank request has no route, queue or store.");
};

/** A request with a method and nothing else, for asking a resource what it allows, provides and accepts. */
export function blankEnvironment(
  method: string,
  args: unknown,
  settings: Settings,
  plan: Plan | undefined,
): Environment {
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
    response: new HttpResponse(),
    params: {},
    args,
    locals: {},
    extension: undefined,
    checks: plan && new DeclaredRequest(plan, request),
    get ledger() {
      return unavailable();
    },
    trace: undefined,
    now: Date.now,
    urlFor: unavailable,
    keyFor: unavailable,
    lock: unavailable,
  };
}
