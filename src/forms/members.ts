/** The members of a query in which a form says what a browser cannot send. */
export const METHOD = "_method";

/** Each of these stands for a header. */
export const CONDITIONS = { "_if-match": "if-match", "_if-none-match": "if-none-match" } as const;

export const FORM_METHODS: readonly string[] = ["PUT", "PATCH", "DELETE"];

/** Takes all of them out of a query, when it is given to `withQuery`. */
export const NO_MEMBERS = Object.fromEntries(
  [METHOD, ...Object.keys(CONDITIONS)].map((name) => [name, undefined]),
);
