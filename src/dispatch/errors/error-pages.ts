import { html } from "../../http/html.js";
import { excerpt, type Refusal } from "../../http/http-error.js";
import { type Format, formatOf } from "../../http/negotiation/format.js";
import type { Offer } from "../../http/negotiation/offer.js";
import { offerTypes, type TypeChoice } from "../../http/negotiation/offers.js";
import type { Problem } from "../../http/problem.js";
import { statusTitle } from "../../http/status.js";
import type { Context } from "../context.js";

/** Makes the body of an error. It returns what a provided handler for its media type would. */
export type ErrorPage = (problem: Problem, context: Context) => unknown;

export interface ChosenPage {
  readonly format: Format;
  readonly page: ErrorPage;
  readonly name: () => string;
}

/** A detail may repeat what a client sent. Escaped for HTML, this many characters stay under 64 KB. */
const MAX_DETAIL_LENGTH = 8000;

export function toProblem({
  status,
  detail,
  type = "about:blank",
  problemTitle,
  extensions,
}: Refusal): Problem {
  const problem = {
    type,
    title: problemTitle ?? statusTitle(status),
    status,
    detail: typeof detail === "string" ? excerpt(detail, MAX_DETAIL_LENGTH) : detail,
  };
  // The standard members come first, and no extension replaces them.
  return extensions === undefined ? problem : { ...problem, ...extensions, ...problem };
}

export const PROBLEM_JSON = "application/problem+json";
const PLAIN_JSON = "application/json";

/** The fields that a 422 lists, one line each. */
function fieldErrors({ errors }: Problem): string[] {
  if (!Array.isArray(errors)) return [];
  return errors.map((error) =>
    [[error?.path ?? []].flat().join("."), error?.message].filter(Boolean).join(": "),
  );
}

const BUILT_IN: Record<string, ErrorPage> = {
  [PROBLEM_JSON]: (problem) => problem,
  "text/html": (problem) => {
    const errors = fieldErrors(problem).map((line) => html`<li>${line}</li>`);
    return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${problem.status} ${problem.title}</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 4rem auto; padding: 0 1rem">
<h1>${problem.status} ${problem.title}</h1>
${problem.detail && html`<p>${problem.detail}</p>`}${errors.length > 0 && html`<ul>${errors}</ul>`}
`;
  },
  "text/plain": (problem) =>
    `${[`${problem.status} ${problem.title}`, problem.detail, ...fieldErrors(problem)].filter(Boolean).join("\n")}\n`,
};

/** The ways to show an error. Choosing one never fails: a client that accepts none gets the first. */
export class ErrorPages {
  readonly #offer: Offer<TypeChoice>;
  readonly #pages: readonly ChosenPage[];

  constructor(custom: Readonly<Record<string, ErrorPage>>) {
    const pages = { ...BUILT_IN, ...custom };
    // A client that asks for JSON is content with problem+json, so it is on offer under both names.
    const first = PLAIN_JSON in custom && !(PROBLEM_JSON in custom) ? PLAIN_JSON : PROBLEM_JSON;
    const types = [...new Set([first, PROBLEM_JSON, PLAIN_JSON, ...Object.keys(pages)])];
    this.#pages = types.map((offered) => {
      const type = offered in pages ? offered : PROBLEM_JSON;
      const page = pages[type];
      if (typeof page !== "function")
        throw new TypeError(`errorPages["${type}"] must be a function: (problem, context) => body.`);
      return { format: formatOf(type), page, name: () => `errorPages["${type}"]` };
    });
    this.#offer = offerTypes(types);
  }

  /** The media types, each with whether it has the built-in page. */
  get types(): Map<string, boolean> {
    return new Map(this.#pages.map(({ format: { type }, page }) => [type, page === BUILT_IN[type]]));
  }

  choose(accept: string | undefined): ChosenPage {
    return this.#pages[Math.max(0, this.#offer.choose(accept))] as ChosenPage;
  }
}

export const BUILT_IN_PAGES = new ErrorPages({});
