import { ofBytes } from "../body/byte-source.js";
import type { ContentSource } from "../body/read/content-source.js";
import type { RequestFields } from "../http/fields/syntax.js";
import type { Refusal } from "../http/http-error.js";
import { ignore } from "../runtime/awaitable.js";

/** What an adapter tells the library about one request. Nothing below the adapters knows a host. */
export interface RequestSource extends ContentSource {
  readonly method: string;
  /** The request target as sent, one character per byte. */
  readonly target: string;
  /** The query as it was sent, if members have been taken out of `target`. A redirect has to repeat it. */
  readonly sentSearch?: string | undefined;
  /** The part of the path at which the host has mounted us; empty at the root. */
  readonly basePath: string;
  /** Whether the host has routed by its own, literal reading of the path. */
  readonly hostMatchesRawPath: boolean;
  /**
   * True if the host treats `/a` and `/a/` as two paths. We then redirect to the route's own spelling, so that no
   * request skips the host's middleware.
   */
  readonly hostHasStrictRouting: boolean;
  /** What is wrong with the request, if only the adapter can see that. */
  readonly fault: Refusal | undefined;
  readonly fields: RequestFields;
  readonly secure: boolean;
  readonly remoteAddress: string | undefined;
  readonly raw: unknown;
  /** Whether the library has made this request, to update a live stream. */
  readonly isRefresh?: boolean;
  /** Hears of each field that users' code reads. Only an audit has it. */
  readonly onRead?: ((name: string) => void) | undefined;
  /** Calls `listener` if the client leaves, or has left, before the response is complete. */
  onDisconnect(listener: () => void): void;
  /** Calls `listener` when the host is done with the response. An adapter that lacks this tells the exchange itself. */
  onSent?(listener: (complete: boolean) => void): void;
}

type Changes = Partial<Pick<RequestSource, "method" | "target" | "sentSearch" | "fields" | "fault">>;

/** The same request, with its content and its connection, but with these changes. */
export function changedSource(source: RequestSource, changes: Changes): RequestSource {
  const { method, fault, fields } = source;
  return {
    ...fromSameClient(source, method, fields),
    fault,
    ...changes,
    hasContent: source.hasContent,
    get awaitsContinue() {
      return source.awaitsContinue;
    },
    openContent: () => source.openContent(),
    onRead: source.onRead,
    onSent: (listener) => source.onSent?.(listener),
  };
}

const OF_CONTENT = /^(?:content-length|content-encoding|transfer-encoding|expect)$/;

/** The same request as a GET with no content. */
export function sourceAsGet(source: RequestSource, given = source.fields): RequestSource {
  const fields = Object.entries(given).filter(([name]) => !OF_CONTENT.test(name));
  return fromSameClient(source, "GET", Object.assign(Object.create(null), Object.fromEntries(fields)));
}

/** A request with no content, to the same target and on the same connection. */
function fromSameClient(source: RequestSource, method: string, fields: RequestFields): RequestSource {
  const { target, basePath, hostMatchesRawPath, hostHasStrictRouting, secure, remoteAddress, raw } = source;
  return {
    ...blankSource(method),
    ...{ target, basePath, hostMatchesRawPath, hostHasStrictRouting, fields, secure, remoteAddress, raw },
    onDisconnect: (listener) => source.onDisconnect(listener),
  };
}

/** A request with a method and nothing else, for where there is no real one. */
export function blankSource(method: string): RequestSource {
  return {
    method,
    target: "/",
    basePath: "",
    hostMatchesRawPath: false,
    hostHasStrictRouting: false,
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
}
