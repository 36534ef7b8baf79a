import type { ByteSource } from "./content/byte-source.js";
import type { Refusal } from "./http-error.js";
import type { RequestFields } from "./request-headers.js";

/** Content that the host's own parser has read, with its codings and charset already undone. */
export interface ParsedContent {
  readonly parsed: unknown;
  /** The content as the parser got it, if the host has kept that too. */
  readonly original?: Uint8Array | string | undefined;
  /** Whether `parsed` is text that was written anew from a parsed value. */
  readonly isRewritten?: boolean;
}

/** Content whose codings the host undoes. */
export interface DecodedContent {
  readonly decoded: ByteSource;
}

/** What an adapter tells the library about one request. Nothing below the adapters knows a host. */
export interface RequestSource {
  readonly method: string;
  /** The request target as sent, one character per byte. */
  readonly target: string;
  /** The part of the path at which the host has mounted us; empty at the root. */
  readonly basePath: string;
  /** Whether the host has routed by its own, literal reading of the path. */
  readonly verbatim: boolean;
  /** Whether a guard of the host's on `/a` would miss `/a/`. */
  readonly mindsSlash: boolean;
  /** What is wrong with the request, if only the adapter can see that. */
  readonly fault: Refusal | undefined;
  readonly fields: RequestFields;
  readonly secure: boolean;
  readonly remoteAddress: string | undefined;
  readonly raw: unknown;
  readonly hasContent: boolean;
  /** Whether it came over a socket of this process, which Node is serving. */
  readonly isOnSocket?: boolean;
  /** Whether the client holds its content back until the first read sends 100 Continue. */
  readonly awaitsContinue: boolean;
  /** Hears of each field that users' code reads. Only an audit has it. */
  readonly onRead?: ((name: string) => void) | undefined;
  /** Called at most once. */
  openContent(): ByteSource | ParsedContent | DecodedContent;
  /** Calls `listener` if the client leaves, or has left, before the response is complete. */
  onDisconnect(listener: () => void): void;
  /** Calls `listener` when the host is done with the response. An adapter that lacks this tells the exchange itself. */
  onSent?(listener: (complete: boolean) => void): void;
}
