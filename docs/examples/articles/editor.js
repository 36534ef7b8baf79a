// Keeps an article's page up to date, and saves edits without losing anybody's.
import { createClient, ProblemError, unwrap } from "webmachine-ts/client";

const form = document.querySelector("form");
const path = form.getAttribute("action");
const { headline, body, token } = form.elements;
const draft = () => ({ title: headline.value, body: body.value });
const show = (selector, text) => {
  document.querySelector(selector).textContent = text;
};

/** What the page has to say about its connection, and about the last save. */
const notices = { connection: "", save: "" };
function say(change) {
  show("[role=status]", Object.values(Object.assign(notices, change)).join(" ").trim());
}

const api = createClient("/");

/** `watch` reconnects without a word, so its `fetch` tells the page whether the server is there. */
const live = createClient("/", {
  async fetch(request) {
    let response;
    try {
      response = await fetch(request);
      return response;
    } finally {
      const connection = response?.ok ? "" : "The server does not answer, so this page may be out of date.";
      if (!request.signal.aborted) say({ connection });
    }
  },
});

/** The version that the form has started from, which is the only one that a save may replace. */
let base;
const isBeingEdited = () => base !== undefined && base.draft !== JSON.stringify(draft());

function render(article) {
  const changed = `Changed ${new Date(article.updated).toUTCString()}`;
  document.title = article.title;
  show("h1", article.title);
  show("#text", article.body);
  show("#byline", [`By ${article.author}`, changed, ...article.tags].join(" · "));
}

/** Reads the article with its tag, past any cache. */
async function read() {
  const result = await api.get(path, { headers: { "cache-control": "no-cache" } });
  return { article: unwrap(result), tag: result.etag };
}

/** Puts the current version into the form, unless its user has typed or saved in the meantime. */
async function fillForm() {
  const before = base;
  const { article, tag } = await read();
  if (base !== before || isBeingEdited()) return;
  if (base?.draft !== JSON.stringify({ title: article.title, body: article.body })) say({ save: "" });
  headline.value = article.title;
  body.value = article.body;
  base = { tag, draft: JSON.stringify(draft()) };
  form.hidden = false;
}

async function follow() {
  for await (const article of live.watch(path)) {
    render(article);
    // If this read fails, the form keeps its old tag, and so a save still cannot undo anybody's edit.
    if (!isBeingEdited()) await fillForm().catch(() => base ?? say({ save: "Reload the page to edit it." }));
  }
}

follow().catch((error) => {
  const connection =
    error instanceof ProblemError
      ? `This article is no longer available (${error.problem.title}).`
      : "This page is no longer kept up to date. Reload it.";
  say({ connection, save: "" });
});

async function save() {
  const sent = draft();
  const headers = { authorization: `Bearer ${token.value}` };
  const result = await api.patch(path, { body: sent, headers, ifMatch: base.tag });
  if (result.status === 412) {
    const { article, tag } = await read();
    render(article);
    // Its user has now seen this version, so the next save may replace it.
    base = { ...base, tag };
    return "Not saved: somebody has changed the article since you began. Theirs is above. Save again to replace it.";
  }
  if (!result.ok) {
    const { errors, detail, title } = result.error;
    return `Not saved: ${errors?.[0].message ?? detail ?? title}`;
  }
  // The form is left as it is, since its user may have typed on.
  base = { tag: result.etag, draft: JSON.stringify(sent) };
  return isBeingEdited() ? "" : "Saved.";
}

/** The second half of a double click would be refused, since the first has changed the tag. */
let isSaving = false;

form.onsubmit = async (event) => {
  event.preventDefault();
  if (isSaving) return;
  isSaving = true;
  say({ save: "Saving…" });
  say({ save: await save().catch(() => "The save got no answer. Your text is still here.") });
  isSaving = false;
};

form.oninput = () => {
  if (notices.save === "Saved." && isBeingEdited()) say({ save: "" });
};
