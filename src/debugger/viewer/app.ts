import { StaticFiles } from "../../adapters/node/static/static-files.js";
import type { Tally } from "../../analysis/tally.js";
import { eventStream, type ServerEvent } from "../../body/write/event-stream.js";
import { type Dispatcher, toolDispatcher } from "../../dispatch/dispatcher.js";
import { type Authorize, authorizing } from "../../middleware/authorize.js";
import { halt } from "../../resource/halt.js";
import { Resource } from "../../resource/resource.js";
import { toCurl } from "../curl.js";
import { CHART_STYLE } from "../diagram/style.js";
import type { TraceRecord } from "../record.js";
import type { TraceStore } from "../store.js";
import { viewerPage } from "./page.js";
import { resourcesPage } from "./resources-page.js";

/** A trace's line in the list. */
export interface Summary extends Pick<TraceRecord, "id" | "time" | "duration"> {
  readonly method: string;
  readonly url: string;
  readonly status: number;
  readonly route: string | null;
  readonly decidedAt: string | null;
  /** The name of the cause, if the trace has one. */
  readonly cause: string | null;
  /** The node at which the cause counted, which may come before the last. */
  readonly causeAt: string | null;
}

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cache-control": "no-store",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

const ASSETS = new URL("assets", import.meta.url);

/** The build makes the machine for the browser. Where the source itself is run, as by the examples, that is in dist/. */
const BUILT_ASSETS = import.meta.url.endsWith(".ts")
  ? new URL("../../../dist/debugger/assets", ASSETS)
  : ASSETS;

function summarize({ id, time, duration, route, request, response, decisions, cause }: TraceRecord): Summary {
  return {
    id,
    time,
    duration,
    method: request.method,
    url: request.url,
    status: response.status,
    route,
    decidedAt: decisions.at(-1)?.id ?? null,
    cause: cause?.name ?? null,
    causeAt: cause?.node ?? null,
  };
}

/** Newest first. */
function summariesIn(store: TraceStore): Summary[] {
  return store.list().map(summarize).reverse();
}

class Index extends Resource<unknown, TraceStore> {
  override toJson(): unknown {
    return summariesIn(this.args);
  }

  override toHtml(): unknown {
    return viewerPage(this.urlFor(Index), this.args.capacity);
  }
}

class OneTrace extends Resource<{ id: string }, TraceStore> {
  readonly #record = this.args.get(this.params.id);

  override resourceExists(): boolean {
    // The page says that the trace is gone, and still has the list.
    if (this.#record === undefined && this.negotiated.type === "text/html")
      halt(404, { body: this.toHtml() });
    return this.#record !== undefined;
  }

  override toJson(): unknown {
    return this.#record && { ...this.#record, curl: toCurl(this.#record) };
  }

  override toHtml(): unknown {
    return viewerPage(this.urlFor(Index), this.args.capacity);
  }
}

class Resources extends Resource<{ index: string | undefined }, Tally> {
  override async toHtml(): Promise<unknown> {
    await this.args.analyse();
    const { routes } = this.args;
    return resourcesPage(this.urlFor(Index), routes, routes[Number(this.params.index)] ?? routes[0]);
  }
}

class Arrivals extends Resource<unknown, TraceStore> {
  override contentTypesProvided(): Record<string, () => unknown> {
    const store = this.args;
    async function* summaries(signal: AbortSignal): AsyncIterable<ServerEvent> {
      for await (const record of store.follow(signal)) yield { data: summarize(record) };
    }
    return { "text/event-stream": () => eventStream(summaries, { retry: 1000 }) };
  }
}

export function createViewer(store: TraceStore, tally: Tally, authorize: Authorize): Dispatcher {
  return toolDispatcher()
    .use(({ response }, next) => {
      response.headers.assign(HEADERS);
      return next();
    })
    .use(
      authorizing(
        authorize,
        "The debugger answers only direct requests from this machine, or those that its authorize option lets in.",
      ),
    )
    .route("/", Index, { args: store })
    .route("/traces", { toJson: () => summariesIn(store) })
    .route("/traces/:id", OneTrace, { args: store })
    .route("/resources/:index?", Resources, { args: tally })
    .route("/events", Arrivals, { args: store })
    .route("/assets/chart.css", { contentTypesProvided: () => ({ "text/css": () => CHART_STYLE }) })
    .route("/assets/:path(machine\\.js)", StaticFiles, { args: { root: BUILT_ASSETS, precompressed: false } })
    .route("/assets/:path+", StaticFiles, { args: { root: ASSETS, precompressed: false } });
}
