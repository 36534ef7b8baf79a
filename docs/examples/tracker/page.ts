import { html } from "webmachine-ts";

export const page = html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>Tracker</title>
<style>
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
input, select, button { font: inherit; max-width: 100%; box-sizing: border-box }
header, form { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center }
form input { flex: 1; min-width: 8rem }
form { gap: 0.5rem }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(16rem, 1fr)); gap: 0 1.5rem }
ul { list-style: none; padding: 0; margin: 0 }
main > section > ul > li { border: 1px solid #8886; border-radius: 0.5rem; padding: 0.75rem; margin-bottom: 0.75rem; overflow-wrap: anywhere }
li > button { float: right; margin-left: 0.5rem }
h3 { margin: 0; font-size: 1rem }
summary { cursor: pointer }
[role=status] { min-height: 1.5em; font-weight: bold }
.read-only :is(form, button) { display: none }
</style>
<h1>Tracker</h1>
<header>
<label>User <select id="user">
<option value="ann">ann, owner of Acme<option value="bob">bob, member of Acme<option value="cat">cat, viewer of Acme<option value="gus">gus, owner of Globex
</select></label>
<label>Project <select id="project"></select></label>
<a href="/docs">API docs</a>
</header>
<p role="status"></p>
<form id="new"><input name="text" aria-label="Title of a new issue" placeholder="A new issue" required maxlength="200"><button>Add</button></form>
<main>
<section><h2>Open</h2><ul id="open"></ul></section>
<section><h2>Closed</h2><ul id="closed"></ul></section>
</main>
<template><li><button></button><h3></h3><details><summary></summary><ul></ul>
<form><input name="text" aria-label="A comment" placeholder="A comment" required maxlength="2000"><button>Comment</button></form></details></template>
<script type="module" src="/board.js"></script>
`;
