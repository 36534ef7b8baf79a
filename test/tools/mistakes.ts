export const PREAMBLE = `
import { Dispatcher, Resource } from "webmachine-ts";
const app = new Dispatcher();
class Note extends Resource<{ id: string }, { store: Map<string, string> }> {}
const args = { store: new Map<string, string>() };`;

/** A name, the code, and what its error must say. */
export const MISTAKES = [
  ["a pattern without the param", 'app.route("/:name", Note, { args });', /lacks the param :id/],
  ["a route without args", 'app.route("/:id", Note);', /needs \{ args \}.*store/],
  ["a class that is no resource", 'app.route("/", class {});', /must extend Resource/],
];
