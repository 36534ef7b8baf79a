import { type Html, html, type Problem } from "webmachine-ts";

function page(title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>${title}</title>
<body style="font: 1.05rem/1.6 system-ui, sans-serif; max-width: 42rem; margin: 3rem auto; padding: 0 1rem; overflow-wrap: anywhere">
<h1>${title}</h1>
${content}`;
}

export function errorPage({ title, detail }: Problem): Html {
  return page(title, html`<p>${detail}</p>\n<p><a href="/">Back to the files</a></p>\n`);
}

export function homePage(files: { name: string; url: string }[]): Html {
  return page(
    "Files",
    html`
<form method="post" enctype="multipart/form-data">
<label>A file to upload <input type="file" name="file" required style="font: inherit; max-width: 100%"></label>
<button style="font: inherit">Upload</button>
</form>
<ul id="files">${files.map(({ name, url }) => html`<li><a href="${url}">${name}</a>`)}</ul>
<h2>Live feed</h2>
<p role="status"></p>
<ul id="feed"></ul>
<script type="module">
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

let latestLoad = 0;
async function loadList() {
  const load = ++latestLoad;
  const files = await fetch("/", { headers: { accept: "application/json" }, cache: "no-store" })
    .then((response) => (response.ok ? response.json() : undefined))
    .catch(() => {});
  if (files === undefined || load !== latestLoad) return;
  document.getElementById("files").replaceChildren(...files.map(({ name, url }) => {
    const item = create("li");
    item.append(create("a", { href: url, textContent: name }));
    return item;
  }));
}

function showState(isLive, text = "") {
  document.body.toggleAttribute("data-live", isLive);
  document.querySelector("[role=status]").textContent = text;
}

// A browser has six connections for all the tabs of a site, so only a tab that is in view holds one.
let source;
function followWhileShown() {
  source?.close();
  showState(false);
  if (document.visibilityState === "hidden") return;
  source = new EventSource("/events");
  // The feed has no history, so the list is read again for whatever was stored while the feed was closed.
  source.onopen = () => {
    showState(true);
    loadList();
  };
  source.onerror = () => showState(false, "The server does not answer, so this page may be out of date.");
  source.addEventListener("stored", ({ data }) => {
    document.getElementById("feed").prepend(create("li", { textContent: "Stored " + JSON.parse(data).name }));
    loadList();
  });
}
document.addEventListener("visibilitychange", followWhileShown);
followWhileShown();
</script>
`,
  );
}
