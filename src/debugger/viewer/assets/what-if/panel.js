import { byId, element, statusBadge } from "../dom.js";
import { Field } from "./field.js";

/** @import { TraceRecord } from "../../../record.js" */
/** @import { RecordedFacts, Replay } from "../../../../machine/replay.js" */
/** @typedef {typeof import("../../what-if-engine.js")} Engine */

/** Changes a header or a fact of a recorded request, and walks the graph again, here in the browser. */
export class WhatIf {
  /** @type {Engine | undefined} */
  #engine;
  /** @type {TraceRecord | undefined} */
  #trace;
  /** @type {Map<string, Field>} */
  #headers = new Map();
  /** @type {Map<string, Field>} */
  #facts = new Map();
  /** @type {Field | undefined} */
  #method;
  #onPath;

  /** @param {(replay: Replay | undefined) => void} onPath It gets `undefined` when the real path is to be shown. */
  constructor(onPath) {
    this.#onPath = onPath;
    byId("what-if-toggle").onclick = () => this.#toggle();
    byId("what-if").addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      this.#toggle();
      byId("what-if-toggle").focus();
    });
    byId("what-if-reset").onclick = () => {
      this.startFrom(this.#trace);
      onPath(undefined);
    };
  }

  /** Forgets all changes. @param {TraceRecord | undefined} trace */
  startFrom(trace) {
    this.#trace = trace;
    this.#method = undefined;
    this.#headers.clear();
    this.#facts.clear();
    for (const part of ["headers", "facts", "defaults"]) byId(`what-if-${part}`).replaceChildren();
    if (trace === undefined) this.#setOpen(false);
    else if (!byId("what-if").hidden) this.#update();
  }

  /** @param {boolean} isOpen */
  #setOpen(isOpen) {
    byId("what-if").hidden = !isOpen;
    byId("what-if-toggle").ariaExpanded = `${isOpen}`;
  }

  async #toggle() {
    const opens = Boolean(byId("what-if").hidden);
    // The file is written by the build, so there is none for the type checker to find.
    if (opens) this.#engine ??= await import(`${"../machine"}.js`).catch(() => undefined);
    this.#setOpen(opens);
    this.startFrom(this.#trace);
    if (!opens) return this.#onPath(undefined);
    const name = this.#trace?.cause?.name ?? "";
    const fact = this.#facts.get(name === "load" ? "resourceExists" : name);
    (this.#headers.get(name) ?? fact ?? this.#method)?.focus();
  }

  #update() {
    const [engine, trace] = [this.#engine, this.#trace];
    const result = byId("what-if-result");
    byId("what-if-form").hidden = engine === undefined || trace?.facts === undefined;
    if (engine === undefined)
      return result.replaceChildren("The machine could not be loaded. Run npm run build.");
    if (trace?.facts === undefined)
      return result.replaceChildren(
        "This trace has no facts: it reached no resource, or an earlier release wrote it.",
      );

    const changes = this.#changes(trace);
    const [mistake] = [...this.#facts].flatMap(([name, field]) => {
      const value = changes.facts[name];
      const expected = value === undefined ? undefined : engine.expectedInstead(name, value);
      field.markInvalid(expected !== undefined);
      return expected === undefined ? [] : `${name} must be ${expected}.`;
    });
    if (mistake !== undefined) return result.replaceChildren(element("span", "thrown", mistake));

    const replay = engine.whatIf(trace, trace.facts, changes);
    this.#showHeaders(engine, trace, replay);
    this.#showFacts(engine, trace.facts, replay);
    const fields = [this.#method, ...this.#headers.values(), ...this.#facts.values()];
    const isChanged = fields.some((field) => field?.isChanged);
    const { status } = trace.response;
    const note = isChanged
      ? `The real request got ${status}.`
      : replay.status === status
        ? "Change a header or a fact."
        : `The real request got ${status} from code that is not run here.`;
    const caveats = isChanged || replay.status !== status ? replay.caveats : [];
    const badge = statusBadge(replay.status);
    // A green status would look like a cure.
    badge.classList.toggle("unsure", caveats.length > 0);
    const ofMethod =
      changes.method === trace.request.method ? [] : ["A callback may answer otherwise for this method."];
    result.replaceChildren(
      badge,
      ` ${engine.statusTitle(replay.status)} at ${replay.decisions.at(-1)?.id}. `,
      element("span", "note", [note, ...caveats, ...ofMethod].join(" ")),
    );
    this.#onPath(isChanged ? replay : undefined);
  }

  /** @param {TraceRecord} trace @returns {import("../../what-if-engine.js").Changes} */
  #changes({ request }) {
    const changed = (/** @type {Map<string, Field>} */ fields) =>
      [...fields].filter(([, field]) => field.isChanged);
    return {
      method: this.#method?.text.trim().toUpperCase() || request.method,
      headers: Object.fromEntries(
        changed(this.#headers).map(([name, { text }]) => [name.toLowerCase(), text.trim() || undefined]),
      ),
      facts: Object.fromEntries(
        changed(this.#facts).map(([name, { text, value }]) => [name, text === "" ? undefined : value]),
      ),
    };
  }

  /** The method, and each header that a node on the path reads. @param {Engine} engine @param {TraceRecord} trace @param {Replay} replay */
  #showHeaders({ graph }, { request }, replay) {
    const table = byId("what-if-headers");
    this.#method ??= new Field(table, "Method", request.method, { onChange: () => this.#update() });
    const names = replay.decisions.flatMap(({ id }) => graph[id]?.reads ?? []);
    // Only isAuthorized looks at Authorization, and it is not asked again.
    for (const name of names.filter((each) => each !== "Authorization" && !this.#headers.has(each))) {
      const sent = request.headers.find(([key]) => key === name.toLowerCase())?.[1] ?? "";
      if (!this.#headers.has(name))
        this.#headers.set(
          name,
          new Field(table, name, sent, { onChange: () => this.#update(), placeholder: "not sent" }),
        );
    }
  }

  /** Each fact that the path needs. @param {Engine} engine @param {RecordedFacts} recorded @param {Replay} replay */
  #showFacts({ graph, toPlain }, { values, callbacks }, replay) {
    const editable = new Set([
      "outcome",
      "parentRefusal",
      ...Object.values(graph).flatMap(({ asks }) => asks),
    ]);
    const calls = this.#trace?.decisions.flatMap((decision) => decision.calls) ?? [];
    const asked = new Set([...Object.keys(values), ...calls.map(({ name }) => name)]);
    for (const { name, value } of replay.facts) {
      // What a declaration checks is shown only where it has refused the request.
      const isRefusal = name === "inputError" ? Boolean(value) : name === "unmetScopes" && `${value}` !== "";
      if (!(editable.has(name) || isRefusal) || this.#facts.has(name)) continue;
      const isOwn =
        isRefusal || callbacks.includes(name) || /^(?:outcome|parentRefusal|resourceExists)$/.test(name);
      const field = new Field(
        byId(isOwn ? "what-if-facts" : "what-if-defaults"),
        name,
        toPlain(name, value),
        {
          onChange: () => this.#update(),
          placeholder: "nothing",
          isFact: true,
          tag: asked.has(name) ? undefined : "assumed",
        },
      );
      this.#facts.set(name, field);
    }
  }
}
