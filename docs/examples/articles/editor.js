// Keeps an article's page up to date, and saves edits without losing anybody's. It needs no library.

const form = document.querySelector("form");
const url = form.getAttribute("action");
const { headline, body, token } = form.elements;
const show = (selector, text) => {
  document.querySelector(selector).textContent = text;
};
const say = (text) => show("[role=status]", text);

/** The version that the form has started from, which is the only one that a save may replace. */
let base;

const draft = () => ({ title: headline.value, body: body.value });

function render(article) {
  const changed = `Changed ${new Date(article.updated).toUTCString()}`;
  document.title = article.title;
  show("h1", article.title);
  show("#text", article.body);
  show("#byline", [`By ${article.author}`, changed, ...article.tags].join(" · "));
}

const updates = new EventSource(url);
updates.onmessage = ({ data, lastEventId }) => {
  const article = JSON.parse(data);
  render(article);
  const isBeingEdited = base !== undefined && base.draft !== JSON.stringify(draft());
  if (isBeingEdited) return;
  headline.value = article.title;
  body.value = article.body;
  // The id of each message is the ETag of its version.
  base = { tag: lastEventId, draft: JSON.stringify(draft()) };
  form.hidden = false;
};
updates.addEventListener("end", ({ data }) => {
  updates.close();
  say(`This article is no longer available (${JSON.parse(data).title}).`);
});
updates.onerror = () => {
  if (updates.readyState === EventSource.CLOSED) say("This page is no longer kept up to date. Reload it.");
};

async function save() {
  const sent = draft();
  const response = await fetch(url, {
    method: "PATCH",
    headers: {
      authorization: `Bearer ${token.value}`,
      "content-type": "application/merge-patch+json",
      "if-match": base.tag,
    },
    body: JSON.stringify(sent),
  });
  const answer = await response.json();
  if (response.status === 412) {
    const current = await fetch(url, { cache: "no-cache" });
    if (!current.ok) return "Not saved: the article has changed, and cannot be read now.";
    render(await current.json());
    // Its user has now seen this version, so the next save may replace it.
    base.tag = current.headers.get("etag");
    return "Not saved: somebody has changed the article since you began. Theirs is above. Save again to replace it.";
  }
  if (!response.ok) return `Not saved: ${answer.errors?.[0].message ?? answer.detail ?? answer.title}`;
  // The form is left as it is, since its user may have typed on.
  base = { tag: response.headers.get("etag"), draft: JSON.stringify(sent) };
  return "Saved.";
}

form.onsubmit = (event) => {
  event.preventDefault();
  say("Saving…");
  save().then(say, () => say("The server did not answer. Your text is still here."));
};
