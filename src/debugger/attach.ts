import { Tally } from "../analysis/tally.js";
import type { Context } from "../dispatch/context.js";
import { checkDispatcher, type Dispatcher } from "../dispatch/dispatcher.js";
import type { HttpRequest } from "../message/request.js";
import type { MaybePromise } from "../resource/resource.js";
import { isError } from "../runtime/kinds.js";
import {
  checkOptions,
  FUNCTION,
  hasOnly,
  isPlainPath,
  isStrings,
  type OptionRules,
} from "../runtime/option-rules.js";
import { isDirectLoopback } from "./access.js";
import { TraceDirectory, warn } from "./directory.js";
import { Recording } from "./recording.js";
import { type RedactOptions, SecretNames } from "./secret-names.js";
import { TraceStore } from "./store.js";
import { createViewer } from "./viewer/app.js";

/** Settings for {@link attachDebugger}. */
export interface DebuggerOptions {
  /** Where the viewer is served. The default is `/wmtrace`. */
  path?: string;
  /** How many traces are kept, in memory and on disk. The default is 200. */
  capacity?: number;
  /** A folder to keep traces in, so that they outlast a restart. */
  directory?: string;
  /** Which requests to keep. It is asked when the response is ready, so it can look at the status. */
  filter?: (context: Context) => boolean;
  /** Names to redact beside the usual ones, and names to show all the same. */
  redact?: RedactOptions;
  /** Who may see the viewer, in place of the loopback rule. Only `true` passes; a string is a 401's challenge. */
  authorize?: (request: HttpRequest) => MaybePromise<boolean | string>;
}

const RULES: OptionRules<DebuggerOptions> = {
  path: ['a path such as "/wmtrace"', isPlainPath],
  capacity: ["a whole number above 0", (value) => Number.isInteger(value) && Number(value) > 0],
  directory: ["the path of a folder", (value) => typeof value === "string" && value !== ""],
  filter: FUNCTION,
  redact: [
    '{ add, except }, each a list of names such as ["ssn"]',
    hasOnly({ add: isStrings, except: isStrings }),
  ],
  authorize: FUNCTION,
};

const attached = new WeakSet<Dispatcher>();

/**
 * Records the dispatcher's requests, and serves a viewer at `/wmtrace` that draws each on the chart. By
 * default the viewer answers only this machine, and under `NODE_ENV=production` this throws unless it has
 * `authorize`.
 *
 * @example
 * if (process.env.NODE_ENV !== "production") attachDebugger(app);
 */
export function attachDebugger(app: Dispatcher, options: DebuggerOptions = {}): void {
  checkDispatcher(app, "attachDebugger");
  checkOptions("attachDebugger()", options, RULES);
  const { path = "/wmtrace", capacity = 200, directory, filter, authorize } = options;
  if (process.env.NODE_ENV === "production" && authorize === undefined) {
    throw new Error(
      "The debugger shows other people's requests, so with NODE_ENV=production it needs an authorize option.",
    );
  }
  if (attached.has(app)) throw new Error("This dispatcher has a debugger already: attach only one.");
  attached.add(app);
  const store = new TraceStore(capacity, directory === undefined ? undefined : new TraceDirectory(directory));

  const names = new SecretNames(options.redact);

  app.observe((exchange) => {
    const recording = new Recording(exchange, names);
    exchange.trace = recording;
    return () => {
      // Of two debuggers, that of the innermost dispatcher has the request.
      if (exchange.trace !== recording) return;
      try {
        if (filter === undefined || filter(exchange)) store.add(recording.toRecord());
      } catch (error) {
        warn(`a request was not recorded: ${isError(error) ? error.message : "filter threw"}`);
      }
    };
  });
  // Isolated, so that the app's CORS middleware, say, does not open the traces to other sites.
  app.attach(path, createViewer(store, new Tally(app), authorize ?? isDirectLoopback), true);
}
