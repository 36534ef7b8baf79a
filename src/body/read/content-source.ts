import type { ByteSource } from "../byte-source.js";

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

/** How an adapter hands over the content of a request. */
export interface ContentSource {
  readonly hasContent: boolean;
  /** Whether the client holds its content back until the first read sends 100 Continue. */
  readonly awaitsContinue: boolean;
  /** Called at most once. */
  openContent(): ByteSource | ParsedContent | DecodedContent;
}
