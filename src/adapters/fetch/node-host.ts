import type { Refusal } from "../../http/http-error.js";
import { faultInLines } from "../node/header-lines.js";
import { waitInHost } from "../node/pipeline.js";

/** A Fetch host on Node, such as `@hono/node-server`, has the faults of Node's server and passes its objects on. */

type Incoming = Parameters<typeof waitInHost>[0];
type Outgoing = Parameters<typeof waitInHost>[1];

interface Bindings {
  readonly incoming?: Incoming;
  readonly outgoing?: Outgoing;
}

/** Gives nothing if the request may begin now. See `waitInPipeline`. */
export function waitInNodeHost(env: unknown): Promise<boolean> | undefined {
  const { incoming, outgoing } = (env ?? {}) as Bindings;
  return incoming?.rawHeaders && outgoing ? waitInHost(incoming, outgoing) : undefined;
}

/** Without the bindings, Node's request is still to be found on the host's own kind of `Request`. */
export function faultInNodeHost(request: Request, env: unknown): Refusal | undefined {
  const incoming: Incoming | undefined =
    (env as Bindings | undefined)?.incoming ??
    Object.getOwnPropertySymbols(request)
      .map((key) => Reflect.get(request, key))
      .find((member) => Array.isArray(member?.rawHeaders));
  return incoming && faultInLines(incoming);
}
