import { html } from "webmachine-ts";

/** A page to sign in on. The browser then sends the session's cookie from the docs page too. */
export const homePage = html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>The shop example</title>
<body style="font: 1.05rem/1.6 system-ui, sans-serif; max-width: 42rem; margin: 3rem auto; padding: 0 1rem">
<h1>The shop example</h1>
<p>Anyone may see <a href="products?limit=2">the products</a>. Sign up to see <a href="orders">your orders</a>,
and to place one on <a href="docs">the docs page</a>.</p>
<form>
<p><label>Email <input name="email" type="email" required autocomplete="username"></label>
<p><label>Password <input name="password" type="password" required minlength="8" autocomplete="current-password"></label>
<p><button value="sign-in">Sign in</button> <button value="sign-up">Sign up</button> <output></output>
</form>
<script>
document.forms[0].onsubmit = async (event) => {
  event.preventDefault();
  const { email, password } = Object.fromEntries(new FormData(event.target));
  const response = await fetch("api/auth/" + event.submitter.value + "/email", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ email, password, name: email }),
  });
  const { message, detail } = await response.json();
  document.querySelector("output").value = response.ok ? "You are signed in." : (message ?? detail);
};
</script>
`;
