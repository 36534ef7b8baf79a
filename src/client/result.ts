import type { Problem } from "../http/problem.js";
import { isJson } from "./content.js";
import { type Call, isHttp, redirectOf } from "./request.js";
import type { Failure, Success } from "./types/result.js";
import { referenceIn } from "./url.js";

export type Result = Success | Failure;

/** What `unwrap`, `pages` and `watch` throw for an error status. */
export class ProblemError extends Error {
  /** The name of the class. */
  override readonly name = "ProblemError";
  /** The status code. */
  declare readonly status: number;
  /** The problem document. */
  declare readonly problem: Failure["error"];

  constructor(problem: Problem) {
    super(`${problem.status} ${problem.detail ?? problem.title}`);
    this.status = problem.status;
    this.problem = problem;
  }
}

/**
 * Gives the data of a success, and throws a {@link ProblemError} for any other result.
 *
 * @example
 * const api = createClient<{ "/articles/:id": typeof Article }>("https://api.example");
 * const article = unwrap(await api.get("/articles/:id", { params: { id: 7 } }));
 */
export function unwrap<Given extends Success | Failure>(result: Given): Extract<Given, Success>["data"] {
  if (!result.ok) throw new ProblemError(result.error);
  return result.data;
}

/** An error about a response. It leaves out the query, which may hold a secret. */
export function unexpected(
  { method, url }: Call,
  status: number | string,
  what: string,
  cause?: unknown,
): Error {
  return new Error(`${method} ${url.pathname} gave ${status}, but ${what}.`, { cause });
}

/** Reads the whole content. It rejects only if the content of a success does not arrive. */
export function receive(call: Call, response: Response): Promise<string | Blob> {
  const { ok, status } = response;
  return (ok && call.input.as === "blob" ? response.blob() : response.text()).catch((cause) => {
    call.input.signal?.throwIfAborted();
    if (ok) throw unexpected(call, status, "its content was cut short", cause);
    return "";
  });
}

export function resultOf(call: Call, response: Response, content: string | Blob): Result {
  const { ok, status, headers } = response;
  // A browser gives the status 0 to a redirect that it was told not to follow.
  if (!status) throw unexpected(call, "a redirect", "it may be on another origin");
  const next = redirectOf(response, call.url);
  if (next && !isHttp(next)) throw unexpected(call, status, "it redirects to neither HTTP nor HTTPS");
  if (!ok) return { ok, status, headers, error: problemOf(response, content as string) };
  const etag = headers.get("etag") ?? undefined;
  const location = referenceIn(headers.get("location") ?? "") || undefined;
  return { ok, status, data: dataOf(call, response, content), etag, location, headers };
}

function dataOf(call: Call, { status, headers }: Response, content: string | Blob): unknown {
  const type = headers.get("content-type");
  const isRead = call.method === "GET" || call.method === "QUERY";
  if (!isRead && status === 204) return undefined;
  if (call.input.as) return content;
  // A write's 201 or 202 may have no content, and then it has no type either.
  if (!isRead && status !== 200 && !type && !content) return undefined;
  if (!content) throw unexpected(call, status, "it has no content");
  if (!isJson(type)) throw unexpected(call, status, `it is ${type}, not JSON`);
  return parse(call, status, content as string);
}

export function parse(call: Call, status: number, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw unexpected(call, status, "its JSON is broken", cause);
  }
}

function problemOf({ status, statusText, headers }: Response, text: string): Problem {
  const type = headers.get("content-type");
  const usual = { type: "about:blank", title: statusText || `HTTP ${status}`, status };
  try {
    const sent = JSON.parse(text);
    if (isJson(type) && sent.constructor === Object) {
      // RFC 9457 §3.1: a member of the wrong type is ignored.
      for (const name of ["type", "title", "detail"]) if (typeof sent[name] !== "string") delete sent[name];
      return { ...usual, ...sent, status };
    }
  } catch {
    // It is no problem document, which the detail says.
  }
  return { ...usual, detail: text ? `The response is ${type}.` : undefined };
}
