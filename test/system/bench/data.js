/** What every contender serves. Each renders the document anew for every request. */

export const HELLO = { hello: "world" };
export const NOT_FOUND = {
  type: "about:blank",
  title: "Not Found",
  status: 404,
  detail: "The resource does not exist.",
};

/** About 2 KB as JSON. */
const DOCUMENT = {
  id: "7",
  version: "3",
  title: "A document of ordinary size",
  tags: ["http", "caching", "negotiation"],
  sections: Array.from({ length: 12 }, (_, index) => ({
    number: index,
    heading: `Section ${index}`,
    text: "A resource states facts, and the graph picks the status code. ".repeat(2),
  })),
};

export const find = (id) => (id === "missing" ? undefined : DOCUMENT);
export const findLater = async (id) => find(id);
export const toPage = ({ title, sections }) =>
  `<h1>${title}</h1>${sections.map(({ text }) => `<p>${text}</p>`).join("")}`;

export const ORIGIN = "https://app.example";
export const TOKEN = "0123456789abcdef0123456789abcdef";

export let logged;
export function log(method, path, status) {
  logged = { method, path, status };
}

export let saved;
export function save(value) {
  saved = value;
}

/** The peers' negotiation: the cheapest that is right for these requests, though not for all. */
export const wantsHtml = (accept) => accept?.startsWith("text/html") === true;
export const tagOf = (document, html) => (html ? `"${document.version}-html"` : `"${document.version}"`);

/** Workload 7 has 1,000 of these. The others have one. */
export const collections = (workload) =>
  workload === 7 ? Array.from({ length: 1000 }, (_, index) => `documents${index}`) : ["documents"];

export const SCHEMAS = {
  hello: { type: "object", properties: { hello: { type: "string" } } },
  document: {
    type: "object",
    properties: {
      id: { type: "string" },
      version: { type: "string" },
      title: { type: "string" },
      tags: { type: "array", items: { type: "string" } },
      sections: {
        type: "array",
        items: {
          type: "object",
          properties: { number: { type: "integer" }, heading: { type: "string" }, text: { type: "string" } },
        },
      },
    },
  },
};

/** The list of workloads 13 to 15: 100 rows, 20 KB as JSON. `cost` is filtered out by the schema. */
export const catalog = {
  version: 1,
  rows: Array.from({ length: 100 }, (_, id) => ({
    id,
    name: `Product number ${id}`,
    description: `A product of series ${(id * 7919) % 1000}, which is made to last, is easy to repair, and is sent within ${id % 9} working days.`,
    cents: (id * 104_729) % 10_000,
    inStock: id % 3 > 0,
    tags: ["kitchen", `shelf-${id % 12}`],
    cost: id,
  })),
};
