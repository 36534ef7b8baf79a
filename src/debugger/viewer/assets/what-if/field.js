import { element } from "../dom.js";

const OUTCOMES = [
  ["nothing", { kind: "ok" }],
  ["ok(body)", { kind: "ok", body: true }],
  ["created(location)", { kind: "created" }],
  ["created(location, body)", { kind: "created", body: true }],
  ["accepted()", { kind: "accepted" }],
  ["accepted(location, body)", { kind: "accepted", body: true }],
  ["seeOther(location)", { kind: "seeOther" }],
  ["representation()", { kind: "representation" }],
  ["false", false],
].map(([label, value]) => [`${label}`, JSON.stringify(value)]);

/** The values to choose from, each as a label and as JSON, or `undefined` for text. @param {string} name @param {unknown} value */
function choicesFor(name, value) {
  if (name === "outcome") return OUTCOMES;
  if (name === "inputError")
    return [
      ["the query or a header is not valid", "{}"],
      ["they are valid", ""],
    ];
  if (name === "parentRefusal")
    return [
      ["the parent lets the client through", ""],
      ...["401", "403", "404", "410"].map((status) => [status, status]),
    ];
  if (name === "unmetScopes")
    return [
      [`${value} is not granted`, JSON.stringify(value)],
      ["every scope is granted", "[]"],
    ];
  // What a resource has moved to is a URL, though the default is false.
  const isFlag = typeof value === "boolean" && !/^(?:moved|lockKey)/.test(name);
  return isFlag ? ["true", "false"].map((text) => [text, text]) : undefined;
}

/** One row of the "What if" panel: a header or a fact, with a control that changes it. */
export class Field {
  /** @type {HTMLInputElement | HTMLSelectElement} */
  #control;
  #initial;
  #wasText;

  /**
   * @param {HTMLElement} table
   * @param {string} name
   * @param {unknown} value
   * @param {{ onChange(): void, isFact?: boolean, placeholder?: string, tag?: string }} options
   */
  constructor(table, name, value, { onChange, isFact = false, placeholder = "", tag }) {
    const choices = isFact ? choicesFor(name, value) : undefined;
    this.#wasText = typeof value === "string" || name === "generateEtag";
    this.#initial = typeof value === "string" ? value : value === null ? "" : JSON.stringify(value);
    if (choices === undefined) {
      this.#control = Object.assign(document.createElement("input"), { placeholder, spellcheck: false });
    } else {
      this.#control = document.createElement("select");
      this.#control.append(...choices.map(([label, json]) => new Option(label, json)));
    }
    this.#control.value = this.#initial;
    this.#control.name = this.#control.ariaLabel = name;

    const label = element("th", "", name, ...(tag === undefined ? [] : [element("span", "tag", tag)]));
    const row = element("tr", "", label, element("td", "", this.#control));
    this.#control.addEventListener("input", () => {
      row.classList.toggle("changed", this.isChanged);
      onChange();
    });
    table.append(row);
  }

  get text() {
    return this.#control.value;
  }

  get isChanged() {
    return this.text !== this.#initial;
  }

  /** The text as JSON, or else as it is. A version such as 4 stays text. @returns {unknown} */
  get value() {
    try {
      const parsed = JSON.parse(this.text);
      return this.#wasText && typeof parsed === "number" ? this.text : parsed;
    } catch {
      return this.text;
    }
  }

  /** @param {boolean} isInvalid */
  markInvalid(isInvalid) {
    this.#control.ariaInvalid = isInvalid ? "true" : null;
  }

  focus() {
    this.#control.closest("details")?.setAttribute("open", "");
    this.#control.focus();
  }
}
