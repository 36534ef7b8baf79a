import { MERGE_PATCH } from "../../body/json/merge-patch.js";
import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { isBytes, isError } from "../../runtime/kinds.js";
import { checkOptions, FLAG, isObject, isString, type OptionRules } from "../../runtime/option-rules.js";
import type { InspectedRequest } from "../source.js";
import { auditCaching, auditLifetime, auditSharedTag } from "./caching.js";
import { type AccessFinding, type Finding, type Report, RULES } from "./finding.js";
import { auditDerivedPatch, auditEmptyPatch } from "./patch.js";
import { isRead, isSuccess, type Probe, probe } from "./probe.js";
import { auditReads } from "./reads.js";
import { auditResponseHeaders } from "./response-headers.js";
import { auditStatuses } from "./statuses.js";
import { auditChange, auditDeletion, auditLocation, auditRedirect, auditRepetition } from "./writes.js";

/** A URL to audit, and the writes that may be made to it. Content is JSON, unless it is text, bytes or a form. */
export interface AuditSample {
  /** A path with its query. */
  url: string;
  /** Sent with every request, such as credentials. */
  headers?: InspectedRequest["headers"];
  /** Content to PUT, twice. It should differ from what is there. */
  put?: unknown;
  /** Whether to PATCH it with an empty merge patch, which must change nothing. */
  patch?: boolean;
  /** Content to POST, once. */
  post?: unknown;
  /** Whether to DELETE it, last. */
  delete?: boolean;
  /** The rules to leave out for this sample. */
  skip?: readonly Finding["rule"][];
}

/** What an audit has found. */
export interface Audit {
  /** At most one for each rule and sample, or for each header or status. */
  readonly findings: Finding[];
  /** The requests that did not succeed or did not end, so that some rules had nothing to check. */
  readonly unchecked: string[];
}

/** An {@link AuditSample} that may be one of a client who must not get in. */
export interface AccessSample extends AuditSample {
  /** Whether the read and each write of this sample must be answered with 401, 403, 404 or 410. */
  refused?: boolean;
}

/** What an audit has found, if some of its samples must be refused. */
export interface AccessAudit extends Omit<Audit, "findings"> {
  /** At most one for each rule and sample, or for each header, status or request. */
  readonly findings: AccessFinding[];
}

const REFUSALS = [401, 403, 404, 410];

const CONTENT = ["content", () => true] as const;
const SAMPLE: OptionRules<AccessSample> = {
  refused: FLAG,
  url: ['a path such as "/articles/1"', isString],
  headers: ["an object of headers", isObject],
  put: CONTENT,
  patch: FLAG,
  post: CONTENT,
  delete: FLAG,
  skip: [
    `an array of ${RULES.join(", ")}`,
    (value) => Array.isArray(value) && value.every((rule) => RULES.includes(rule)),
  ],
};

/**
 * Sends requests to these URLs, in order and with no socket, and reports facts that prove wrong, such as an
 * ETag that stays when the content changes. It writes only where a sample says so.
 *
 * @example
 * const { findings } = await audit(app, [{ url: "/articles/1", put: { title: "Other" } }]);
 * assert.deepEqual(findings, []);
 */
export function audit(
  app: Dispatcher,
  samples: readonly (AuditSample & { refused?: undefined })[],
): Promise<Audit>;
/** The same, with samples that must be refused. One that is not gives the finding `not-refused`. */
export function audit(app: Dispatcher, samples: readonly AccessSample[]): Promise<AccessAudit>;
/** `Parameters` and `ReturnType` read the last signature, so the usual one stands here again. */
export function audit(app: Dispatcher, samples: readonly AuditSample[]): Promise<Audit>;
export async function audit(app: Dispatcher, samples: readonly AccessSample[]): Promise<AccessAudit> {
  checkDispatcher(app, "audit");
  if (!Array.isArray(samples) || samples.some((sample) => sample?.url === undefined))
    throw new TypeError('audit() takes an array of samples, such as [{ url: "/articles/1" }].');
  for (const sample of samples) checkOptions("A sample of audit()", sample, SAMPLE);
  const result: AccessAudit = { findings: [], unchecked: [] };
  const steadyReads = new Map<string, Probe[]>();
  for (const sample of samples) {
    const earlier = steadyReads.get(sample.url) ?? [];
    steadyReads.set(sample.url, earlier);
    const examination = new Examination(app, sample, result);
    await (sample.refused ? examination.runRefused() : examination.run(earlier));
  }
  return result;
}

/** The audit of one sample. */
class Examination {
  readonly #app: Dispatcher;
  readonly #sample: AuditSample;
  readonly #result: AccessAudit;
  readonly #headers: Record<string, string | undefined>;
  /** Those that a client might well have sent. */
  readonly #probes: Probe[] = [];
  readonly #reported = new Set<string>();

  constructor(app: Dispatcher, sample: AuditSample, result: AccessAudit) {
    const { headers = {} } = sample;
    const given = Symbol.iterator in headers ? [...headers] : Object.entries(headers);
    this.#app = app;
    this.#sample = sample;
    this.#result = result;
    this.#headers = Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), value]));
  }

  async runRefused(): Promise<void> {
    const { put, patch, post, delete: deletes } = this.#sample;
    const read = await this.#read();
    if (put !== undefined) await this.#write("PUT", put, read);
    if (patch) await this.#write("PATCH", new Blob(["{}"], { type: MERGE_PATCH }), read);
    if (post !== undefined) await this.#write("POST", post, read);
    if (deletes) await this.#write("DELETE", undefined, read);
    // A URL that takes only writes, such as an action's, need not refuse a read.
    const isOnlyForWrites = read.status === 405 && this.#probes.length > 1;
    for (const { sent, status } of this.#probes.slice(isOnlyForWrites ? 1 : 0))
      if (!REFUSALS.includes(status))
        this.#report(
          "not-refused",
          `${sent} gave ${status || "no answer"}, but this client must get 401, 403, 404 or 410. Give the resource a parent that refuses the client, or guard it in forbidden() or load().`,
        );
  }

  /** `earlier` has what other samples have read at this URL, and gets what this one reads. */
  async run(earlier: Probe[]): Promise<void> {
    const { url, put, patch, post, delete: deletes } = this.#sample;
    const report = this.#report;
    const first = await this.#read();
    const { last, isSteady } = await auditReads(first, this.#read, report);
    if (first.status === 200) {
      const readWith = (name: string, value: string | undefined) =>
        probe(this.#app, { url, headers: { ...this.#headers, [name]: value } });
      await auditCaching(first, isSteady, readWith, report);
      await auditDerivedPatch(first, report);
      auditLifetime(first, report);
    }
    if (isSteady) {
      for (const other of earlier) auditSharedTag(other, first, report);
      earlier.push(first);
    }
    await auditLocation(first, this.#read, report);
    const writes = put !== undefined || post !== undefined || patch || deletes;
    if (!isRead(first) && (!writes || (first.status !== 404 && first.status !== 405))) this.#note(first);

    let current = last;
    const change = async (method: string, content: unknown): Promise<Probe | undefined> => {
      const before = current;
      const write = await this.#write(method, content, before);
      auditRedirect(write, report);
      if (!isSuccess(write)) return void this.#note(write);
      // What was read before a write may differ from what is read after it for any user.
      earlier.length = 0;
      current = await this.#read();
      if (method === "DELETE") auditDeletion(before, write, current, report);
      else auditChange(before, write, current, isSteady || !isRead(first), report);
      await auditLocation(write, this.#read, report);
      return write;
    };
    if (put !== undefined && (await change("PUT", put))) {
      // What it has just created may change by itself.
      const { last: once, isSteady: holdsStill } = await auditReads(current, this.#read, report);
      current = once;
      const again = await change("PUT", put);
      if (again && holdsStill) auditRepetition(once, again, current, report);
    }
    if (patch) {
      const { last: before, isSteady: holdsStill } = await auditReads(current, this.#read, report);
      current = before;
      const write = await change("PATCH", new Blob(["{}"], { type: MERGE_PATCH }));
      if (write && holdsStill) auditEmptyPatch(before, write, current, report);
    }
    if (post !== undefined) await change("POST", post);
    if (deletes) await change("DELETE", undefined);
    await auditStatuses(this.#probes, report);
    for (const each of this.#probes) await auditResponseHeaders(each, report);
  }

  readonly #report: Report = (rule, message) => {
    const key = /vary|status|header|refused/.test(rule) ? message : rule;
    if (this.#sample.skip?.some((each) => each === rule) || this.#reported.has(key)) return;
    this.#reported.add(key);
    this.#result.findings.push({ rule, url: this.#sample.url, message });
  };

  readonly #read = (url = this.#sample.url): Promise<Probe> => this.#send({ url, headers: this.#headers });

  async #write(method: string, content: unknown, before: Probe): Promise<Probe> {
    const isBody =
      typeof content === "string" ||
      isBytes(content) ||
      [URLSearchParams, FormData, Blob].some((kind) => content instanceof kind);
    const request = {
      method,
      url: this.#sample.url,
      ...(isBody ? { body: content as InspectedRequest["body"] } : { json: content }),
    };
    const answer = await this.#send({ ...request, headers: this.#headers });
    if (answer.status !== 428) return answer;
    return this.#send({
      ...request,
      headers: { ...this.#headers, "if-match": before.header("etag") ?? "*" },
    });
  }

  async #send(request: InspectedRequest): Promise<Probe> {
    const answer = await probe(this.#app, request);
    this.#probes.push(answer);
    return answer;
  }

  #note({ sent, status, exchange: { detail, error } }: Probe): void {
    const why = detail ?? (isError(error) ? error.message : "");
    const outcome =
      status === 0 ? "gave no answer in time" : status === 200 ? "did not end" : `gave ${status}`;
    this.#result.unchecked.push(`${sent} ${outcome}. ${why}`.trim());
  }
}
