// Shows the live board of one project, as the user who is picked.
import { createClient, ProblemError, unwrap } from "webmachine-ts/client";

const BOARD = "/orgs/:org/projects/:project/issues";
const ISSUE = `${BOARD}/:issue`;
const [user, project, open, closed, form, status, template] =
  "#user #project #open #closed #new [role=status] template"
    .split(" ")
    .map((selector) => document.querySelector(selector));

const api = createClient("/", { headers: () => ({ authorization: `Bearer ${user.value}` }) });
/** The cards by the ids of their issues. A card is kept, so that an update does not wipe what is being typed in it. */
const cards = new Map();
let params;
let watching = new AbortController();

/** Runs the work, and says on the page why it has failed, if it has. */
async function reporting(work, signal) {
  status.textContent = "";
  try {
    await work();
  } catch (error) {
    if (!signal?.aborted)
      status.textContent = error instanceof ProblemError ? error.message : "The server does not answer.";
  }
}

/** What was typed stays in the form unless it has been saved. */
function onSubmit(form, save) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    const button = form.querySelector("button");
    button.disabled = true;
    await reporting(() =>
      save(form.elements.text.value)
        .then(unwrap)
        .then(() => form.reset()),
    );
    button.disabled = false;
  };
}

function draw({ id, title, closedAs, comments }) {
  const card = cards.get(id) ?? template.content.firstElementChild.cloneNode(true);
  const [button, heading, details] = card.children;
  const input = { params: { ...params, issue: id } };
  const showComments = async () => {
    const all = unwrap(await api.get(`${ISSUE}/comments`, input));
    const item = ({ author, text }) =>
      Object.assign(document.createElement("li"), { textContent: `${author}: ${text}` });
    details.querySelector("ul").replaceChildren(...all.map(item));
  };
  cards.set(id, card);
  heading.textContent = `#${id} ${title}`;
  button.textContent = closedAs === null ? "Close" : "Reopen";
  const change = () =>
    closedAs === null
      ? api.post(`${ISSUE}/close`, { ...input, body: { reason: "Done" }, idempotencyKey: true })
      : api.post(`${ISSUE}/reopen`, input);
  button.onclick = () => reporting(() => change().then(unwrap));
  details.firstElementChild.textContent = `${comments} ${comments === 1 ? "comment" : "comments"}`;
  details.ontoggle = () => details.open && reporting(showComments);
  details.ontoggle();
  onSubmit(details.querySelector("form"), (text) =>
    api.post(`${ISSUE}/comments`, { ...input, body: { text }, idempotencyKey: true }),
  );
  return card;
}

function show(issues) {
  for (const list of [open, closed]) {
    const wanted = issues.filter(({ closedAs }) => (closedAs === null) === (list === open)).map(draw);
    for (const card of [...list.children]) if (!wanted.includes(card)) card.remove();
    // A card that is in its place is not moved, since that would take its focus.
    for (const [index, card] of wanted.entries())
      if (list.children[index] !== card) list.insertBefore(card, list.children[index] ?? null);
  }
}

/** Ends the last watch, empties the board, and gives the signal for what follows. */
function startOver() {
  watching.abort();
  watching = new AbortController();
  cards.clear();
  show([]);
  return watching.signal;
}

function watchProject() {
  const signal = startOver();
  const { role, ...picked } = JSON.parse(project.value);
  params = picked;
  document.body.classList.toggle("read-only", role === "viewer");
  const follow = async () => {
    for await (const issues of api.watch(BOARD, { params, signal })) show(issues);
  };
  // The watch ends only if the user has lost access, and the board must then not stay on the screen.
  reporting(follow, signal).then(() => signal.aborted || show([]));
}

function listProjects() {
  const signal = startOver();
  project.replaceChildren();
  document.body.classList.add("read-only");
  return reporting(async () => {
    for (const { slug: org, name, role } of unwrap(await api.get("/orgs", { signal })))
      for (const each of unwrap(await api.get("/orgs/:org/projects", { params: { org }, signal })))
        project.add(new Option(`${name}: ${each.name}`, JSON.stringify({ org, project: each.id, role })));
    if (project.length > 0) watchProject();
    else status.textContent = "This user has no projects.";
  }, signal);
}

onSubmit(form, (title) => api.post(BOARD, { params, body: { title }, idempotencyKey: true }));
user.onchange = listProjects;
project.onchange = watchProject;
listProjects();
