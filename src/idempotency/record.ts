/** What is kept under one Idempotency-Key. It is plain JSON, and later releases read it. */
export interface IdempotencyRecord {
  /** The version of this format. */
  readonly version: 1;
  /** `running` from before the handler starts until it has settled. */
  readonly state: "running" | "done";
  /** While running, a random id of the request that holds the key. */
  readonly holder?: string;
  /** A hash of the method, the target and the media type. */
  readonly target: string;
  /** A hash of the host's name and the declared headers. A record without it fits any. */
  readonly context?: string;
  /** A hash of the content; `null` while, or if, it has not been read to its end. */
  readonly content: string | null;
  /** The first response; `null` while running, or if it could not be kept. */
  readonly response: {
    readonly status: number;
    readonly headers: readonly (readonly [string, string])[];
    /** In base64, before any content coding. */
    readonly body: string | null;
    /** Whether it is coded as the client asks. An error's page is not. */
    readonly isCodable: boolean;
  } | null;
}
