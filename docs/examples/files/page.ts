import { type Html, html } from "webmachine-ts";

export function homePage(files: { name: string; url: string }[]): Html {
  return html`<!doctype html>
<html lang="en">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>Files</title>
<body style="font: 1.05rem/1.6 system-ui, sans-serif; max-width: 42rem; margin: 3rem auto; padding: 0 1rem">
<h1>Files</h1>
<form method="post" enctype="multipart/form-data"><input type="file" name="file" required> <button>Upload</button></form>
<ul id="files">${files.map(({ name, url }) => html`<li><a href="${url}">${name}</a>`)}</ul>
<h2>Live feed</h2>
<ul id="feed"></ul>
<script>
const source = new EventSource("/events");
source.onopen = () => document.body.dataset.live = "";
source.addEventListener("stored", ({ data }) => {
  const item = document.createElement("li");
  item.textContent = "Stored " + JSON.parse(data).name;
  document.getElementById("feed").prepend(item);
});
</script>
`;
}
