import type { DeclarationOf } from "../../runtime/types.js";
import type { BodyOf, CallInput, HeaderValues, ReadInput, Reading, UpdateInput } from "./input.js";
import type { DataOf, ResultOf } from "./result.js";
import type { Checked, Has, Member, Method, Mistake, Rest, WithActions } from "./routes.js";

/** Settings for `createClient`. */
export interface ClientOptions {
  /** Headers for every request. A function is called before each attempt, so it can renew a token. */
  headers?: HeaderValues | Headers | (() => HeaderValues | Headers | PromiseLike<HeaderValues | Headers>);
  /** Sends one request. The default is the global `fetch`. In a test, give it `toFetchHandler(app)`. */
  fetch?: (request: Request) => Response | PromiseLike<Response>;
  /** Whether a browser sends its cookies. For an API on another origin, that needs `"include"`. */
  credentials?: "omit" | "same-origin" | "include";
  /** How often a request is sent again where that is safe. The default is 2. */
  retries?: number;
}

type Given<Routes, Path> = DeclarationOf<Member<Routes, Path>>;

type Call<Routes, Name extends Method> = <Path extends string, As extends Reading = undefined>(
  pattern: Checked<Routes, Path, Name>,
  ...input: Rest<Routes, Path, Name, CallInput<Member<Routes, Path>, Path, Name, As>>
) => Promise<ResultOf<Given<Routes, Path>, Name, As>>;

type Post<Routes> = <Path extends string, As extends Reading = undefined>(
  pattern: Checked<WithActions<Routes, Path>, Path, "POST">,
  ...input: Rest<
    WithActions<Routes, Path>,
    Path,
    "POST",
    CallInput<Member<WithActions<Routes, Path>, Path>, Path, "POST", As>
  >
) => Promise<ResultOf<Given<WithActions<Routes, Path>, Path>, "POST", As>>;

type Live<Routes, Path extends string> = Path extends keyof Routes
  ? Has<Routes[Path], "liveUpdates"> extends true
    ? Checked<Routes, Path, "GET">
    : Mistake<`${Path} has no liveUpdates`>
  : Checked<Routes, Path, "GET">;

/** Calls the routes of a table. Each method takes a pattern of the table, and then what fills it. */
export interface Client<Routes> {
  /** Sends a GET. */
  readonly get: Call<Routes, "GET">;
  /** Sends a QUERY, which is a read with a body. */
  readonly query: Call<Routes, "QUERY">;
  /** Sends a PUT. Give it `ifMatch`, or use `update`, so that it cannot overwrite somebody's change. */
  readonly put: Call<Routes, "PUT">;
  /** Sends a POST, to a resource or to one of its actions. It is retried only with an `idempotencyKey`. */
  readonly post: Post<Routes>;
  /** Sends a PATCH, whose body is a merge patch. It is retried only with an `idempotencyKey`. */
  readonly patch: Call<Routes, "PATCH">;
  /** Sends a DELETE. */
  readonly delete: Call<Routes, "DELETE">;
  /**
   * Reads the resource, gives its data to `change`, and writes the result with `If-Match`. If somebody else has
   * written in between, it starts again, so `change` may run more than once.
   */
  update<Path extends string>(
    pattern: Checked<Routes, Path, "GET" | "PUT">,
    input: UpdateInput<Given<Routes, Path>, Path>,
    change: (
      data: DataOf<Given<Routes, Path>>,
    ) => BodyOf<Given<Routes, Path>, "PUT"> | PromiseLike<BodyOf<Given<Routes, Path>, "PUT">>,
  ): Promise<ResultOf<Given<Routes, Path>, "PUT">>;
  /** Yields the data of each page, following `Link: rel="next"`. An error status throws a `ProblemError`. */
  pages<Path extends string>(
    pattern: Checked<Routes, Path, "GET">,
    ...input: Rest<Routes, Path, "GET", ReadInput<Given<Routes, Path>, Path>>
  ): AsyncGenerator<DataOf<Given<Routes, Path>>, void>;
  /**
   * Yields the data of a resource that has `liveUpdates`: at once, and after each change. It reconnects by itself,
   * stops on `break` or its `signal`, and throws a `ProblemError` if the resource is refused.
   */
  watch<Path extends string>(
    pattern: Live<Routes, Path>,
    ...input: Rest<Routes, Path, "GET", ReadInput<Given<Routes, Path>, Path>>
  ): AsyncGenerator<DataOf<Given<Routes, Path>>, void>;
}
