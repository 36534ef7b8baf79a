/** An error as RFC 9457 describes it. */
export interface Problem {
  /** A URI that names the kind of problem, or `about:blank`. */
  readonly type: string;
  /** The name of the status, unless the error has a title of its own. */
  readonly title: string;
  /** The status code. */
  readonly status: number;
  /** What went wrong. An unexpected exception has none. */
  readonly detail?: string | undefined;
  /** Extensions, such as `errors` on a 422, which is a list of `FieldError`. */
  readonly [extension: string]: unknown;
}
