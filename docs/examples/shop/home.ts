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
<p>Anyone may see <a href="products">the products</a>. Sign up to see <a href="orders">your orders</a>,
and to place one on <a href="docs">the docs page</a>.</p>
<p id="account" hidden>You are signed in as <b></b>. <button>Sign out</button></p>
<form>
<p><label>Email <input name="email" type="email" required autocomplete="username"></label>
<p><label>Password <input name="password" type="password" required minlength="8" autocomplete="current-password"></label>
<p><button value="sign-in">Sign in</button> <button value="sign-up">Sign up</button>
</form>
<p><output></output></p>
<script type="module">
const [form, account, output] = ["form", "#account", "output"].map((selector) => document.querySelector(selector));

/** Calls better-auth, and throws an error in words for the user. */
async function call(path, value) {
  const post = value && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(value) };
  const response = await fetch("api/auth/" + path, { cache: "no-store", ...post }).catch(() => {
    throw new Error("The shop does not answer. Try again in a moment.");
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok) return answer;
  throw new Error(answer?.message ?? answer?.detail ?? "The shop has failed with status " + response.status + ".");
}

function show(user) {
  account.querySelector("b").textContent = user?.email ?? "";
  [account.hidden, form.hidden] = [!user, Boolean(user)];
}

/** The second half of a double click would fail, since the first has made the account. */
let isBusy = false;
let attempts = 0;
async function attempt(work) {
  if (isBusy) return;
  [isBusy, output.value] = [true, ""];
  attempts++;
  await work().catch((error) => (output.value = error.message));
  isBusy = false;
}

form.onsubmit = (event) => {
  event.preventDefault();
  const { email, password } = Object.fromEntries(new FormData(form));
  attempt(async () => {
    show((await call(event.submitter.value + "/email", { email, password, name: email })).user);
    form.reset();
  });
};
account.querySelector("button").onclick = ({ detail }) => {
  if (detail < 2) attempt(() => call("sign-out", {}).then(() => show(undefined)));
};

// The session may have changed in another tab, or while this page was in the back/forward cache.
async function showSession() {
  const before = attempts;
  const session = await call("get-session").catch((error) => void (output.value = error.message));
  if (session !== undefined && attempts === before && !isBusy) show(session?.user);
}
document.addEventListener("visibilitychange", () => document.hidden || showSession());
showSession();
</script>
`;
