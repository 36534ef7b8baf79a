import type { ByteSource } from "../../body/byte-source.js";
import type { ParsedContent } from "../../body/read/content-source.js";
import { sourceOf } from "../../body/streams.js";
import { chunkEncoder } from "../../body/write/encode.js";
import type { RequestFields } from "../../http/fields/syntax.js";
import { clientLeft, type Refusal } from "../../http/http-error.js";
import { declaresContent } from "../../message/request-headers.js";
import type { RequestSource } from "../../message/request-source.js";
import { ignore } from "../../runtime/awaitable.js";
import type { Mounting } from "../options.js";
import { allFields, isBunServer, isSmall, readAtOnce } from "./bun.js";
import { faultInNodeHost } from "./node-host.js";

function fieldsOf(headers: Headers): Record<string, string> {
  const fields: Record<string, string> = Object.create(null);
  for (const [name, value] of headers) fields[name] = value;
  return fields;
}

export class FetchSource implements RequestSource {
  readonly method: string;
  readonly target: string;
  readonly basePath: string;
  readonly hostMatchesRawPath = false;
  hostHasStrictRouting: boolean;
  readonly fault: Refusal | undefined;
  readonly fields: RequestFields;
  readonly secure: boolean;
  readonly hasContent: boolean;
  readonly awaitsContinue = false;
  remoteAddress: string | undefined;
  raw: unknown;
  /** The content, if the host has read it and kept it. */
  kept: ByteSource | ParsedContent | undefined;
  readonly #request: Request;
  readonly #isSmall: boolean;
  #listeners: (() => void)[] | undefined;
  #state: "open" | "left" | "complete" = "open";

  constructor(request: Request, { prefix, strippedPrefix, redirectsSlash }: Mounting, env: unknown) {
    const { url, method } = request;
    const hostStart = url.indexOf("//") + 2;
    const pathStart = url.indexOf("/", hostStart);
    const fields = allFields(request.headers) ?? fieldsOf(request.headers);
    fields.host ??= url.slice(hostStart, pathStart);

    this.method = method;
    const fragment = url.indexOf("#", pathStart);
    this.target = strippedPrefix + (fragment === -1 ? url.slice(pathStart) : url.slice(pathStart, fragment));
    this.basePath = strippedPrefix + prefix;
    this.hostHasStrictRouting = redirectsSlash && prefix !== "";
    this.fault = isBunServer(env) ? undefined : faultInNodeHost(request, env);
    this.fields = fields;
    this.secure = url.startsWith("https:");
    this.#isSmall = isSmall(request, fields["content-length"], env);
    this.hasContent =
      method !== "GET" &&
      method !== "HEAD" &&
      declaresContent(fields["content-length"] ?? 1) &&
      (this.#isSmall || request.bodyUsed || request.body !== null);
    this.raw = request;
    this.#request = request;
  }

  openContent(): ByteSource | ParsedContent {
    if (this.kept !== undefined) return this.kept;
    if (this.#isSmall && !this.#request.bodyUsed) return readAtOnce(this.#request);
    const { body, bodyUsed } = this.#request;
    if (body === null || bodyUsed || body.locked) {
      throw new Error(
        "The host has read the request's content: pass request.clone() before reading it. In Hono, read it with c.req.arrayBuffer() or c.req.formData(), and use toHonoMiddleware.",
      );
    }
    const content = sourceOf(body, chunkEncoder("utf-8"));
    const read = async (): Promise<Uint8Array | undefined> => {
      try {
        return await content.read();
      } catch {
        throw clientLeft();
      }
    };
    // Cancelling would make some hosts drop the connection before our refusal is sent.
    return { read, close: ignore };
  }

  onDisconnect(listener: () => void): void {
    if (this.#state === "complete") return;
    const { signal } = this.#request;
    if (this.#listeners === undefined)
      signal.addEventListener("abort", () => this.disconnect(), { once: true });
    this.#listeners ??= [];
    this.#listeners.push(listener);
    if (this.#state === "left" || signal.aborted) this.disconnect();
  }

  disconnect(): void {
    if (this.#state === "complete") return;
    this.#state = "left";
    for (const listener of this.#listeners?.splice(0) ?? []) listener();
  }

  /** Deno aborts a request's signal after a good response too. */
  complete(): void {
    if (this.#state === "open") this.#state = "complete";
  }
}
