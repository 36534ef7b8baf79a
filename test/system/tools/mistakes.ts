export const PREAMBLE = `
import { created, Dispatcher, defineResource, ok, Resource, seeOther } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { z } from "zod";
import type { routes } from "../../../../client/app.js";
const api = createClient<typeof routes>("/api");
const Draft = z.object({ title: z.string() });
const app = new Dispatcher();
class Note extends Resource<{ id: string }, { store: Map<string, string> }> {}
const args = { store: new Map<string, string>() };`;

/** An error of at most 600 characters that has these words. */
const short = (words) => new RegExp(`^(?=.*${words}).{0,600}$`, "s");

/** A name, the code, and what its error must say. */
// biome-ignore format: a table reads best with one row to a line
export const MISTAKES = [
  ["a pattern without the param", 'app.route("/:name", Note, { args });', /lacks the param :id/],
  ["a route without args", 'app.route("/:id", Note);', /needs \{ args \}.*store/],
  ["a class that is no resource", 'app.route("/", class {});', /must extend Resource/],
  ["a misspelled member of a declaration", "defineResource({ parms: Draft });", /'parms' does not exist.*'params'/],
  ["a method in lower case", "defineResource({ get: {} });", /get does not belong here|'get' does not exist/],
  ["a body on GET", "defineResource({ GET: { summary: '', body: Draft } });", /body does not belong here/],
  ["creates on POST", "defineResource({ POST: { body: Draft, creates: true } });", /creates does not belong here/],
  ["a body that is no schema", "defineResource({ PUT: { body: { title: z.string() } } });", /StandardSchema/],
  ["a declared param that the pattern lacks", 'app.route("/:name", class extends defineResource({ params: z.object({ id: z.int() }) }) {});', /lacks the param :id/],
  ["a param that is not declared", "class A extends defineResource({ params: Draft }) { override load() { return this.params.id; } }", /'id' does not exist on type '\{ title: string/],
  ["a member of the query that is not declared", "class A extends defineResource({ query: Draft }) { override load() { return this.query.page; } }", /'page' does not exist/],
  ["a member that the state lacks", "class A extends defineResource({}) { override load() { return { a: 1 }; } override toJson() { return this.state.b; } }", /'b' does not exist/],
  ["a handler that takes another body", "class A extends defineResource({ PUT: { body: Draft } }) { override put(body: { title: number }) {} }", /'string' is not assignable to type 'number'|'number' is not assignable to type 'string'/],
  ["an outcome that is not declared", 'class A extends defineResource({ POST: { ok: Draft } }) { override post() { return seeOther("/"); } }', /declare seeOther on this method/],
  ["an outcome with a wrong body", 'class A extends defineResource({ POST: { created: Draft } }) { override post() { return created("/", { title: 1 }); } }', /'number' is not assignable to type 'string'/],
  ["an outcome with no body", 'class A extends defineResource({ POST: { created: Draft } }) { override post() { return created("/"); } }', /'undefined' is not assignable to type '\{ title: string/],
  ["a body where none is declared", "class A extends defineResource({ POST: { ok: true } }) { override post() { return ok({ a: 1 }); } }", /not assignable to type 'undefined'/],
  ["no outcome where one is declared", "class A extends defineResource({ POST: { created: Draft } }) { override post() {} }", /'void' is not assignable/],
  ["a row in place of an outcome", "class A extends defineResource({ PUT: { body: Draft } }) { override put() { return { id: 1 }; } }", /'\{ id: number; \}' is not assignable/],
  ["a representation that lacks a member", "class A extends defineResource({ representation: Draft }) { override toJson() { return { name: '' }; } }", /'\{ name: string; \}' is not assignable.*title: string/],
  ["a literal that an outcome's enum lacks", 'class A extends defineResource({ POST: { ok: z.object({ status: z.enum(["done"]) }) } }) { override post() { return ok({ status: "lost" }); } }', /'"lost"' is not assignable to type '"done"'/],
  ["a misspelled member of a representation", "class A extends defineResource({ representation: Draft }) { override toJson() { return { titel: '' }; } }", /^(?=.{0,200}title)[\s\S]{0,550}$/],
  ["a handler's member of the wrong type", "class A extends defineResource({ PUT: { body: Draft } }) { override put(body: { title: number }) {} }", /^(?=.{0,200}title)[\s\S]{0,600}$/],
  ["a class on the wrong pattern", 'class A extends defineResource({ params: z.object({ isbn: z.string() }) }) {}\napp.route("/:id", A);', /^.{0,150}the pattern lacks the param :isbn"'\.\s*$/],
  ["a cookie that is not declared", "class A extends defineResource({ cookies: Draft }) { override load() { return this.cookies.theme; } }", /'theme' does not exist on type '\{ title: string/],
  ["cookies where none are declared", "class A extends defineResource({}) { override load() { return this.cookies; } }", /'cookies' does not exist/],
  ["the query of another method", 'class A extends defineResource({ GET: { query: Draft }, POST: {} }) { override load() { return this.queryFor("POST").title; } }', /'title' does not exist/],
  ["the query of a method that is not declared", 'class A extends defineResource({ GET: { query: Draft } }) { override load() { return this.queryFor("PUT"); } }', /'"PUT"' is not assignable to parameter of type '"GET"'/],
  ["granted scopes in one string", 'class A extends defineResource({ scopes: ["a"] }) { override grantedScopes() { return "a"; } }', /'string' is not assignable/],
  ["an error with no description", "defineResource({ POST: { errors: { 409: { extensions: Draft } } } });", /'description' is missing/],
  ["a table with a class on the wrong pattern", 'app.routeAll({ "/:name": Note }, { args });', short("lacks the param :id")],
  ["a pattern without an ancestor's param", 'class A extends defineResource({ params: z.object({ org: z.string() }) }) {}\nclass B extends defineResource({ parent: A }) {}\napp.route("/b", B);', short("lacks the param :org")],
  ["an action with no handler", 'class A extends defineResource({ actions: { close: {} } }) {}\napp.route("/", A);', short("the class lacks close\\(\\)")],
  ["an action whose handler takes another body", 'class A extends defineResource({ actions: { close: { body: Draft } } }) { close(body: { title: string; more: 1 }) {} }\napp.routeAll({ "/": A });', short("close\\(\\) does not take the body")],
  ["an action whose handler returns another outcome", 'class A extends defineResource({ actions: { close: { ok: Draft } } }) { async close() { return ok({ titel: "" }); } }\napp.route("/", A);', short("close\\(\\) does not take the body, or return")],
  ["a stray member of an action", "defineResource({ actions: { close: { summary: '', creates: true } } });", /creates does not belong here/],
  ["an async outcome that lacks two members", 'const Row = z.object({ id: z.int(), title: z.string(), body: z.string() });\nclass A extends defineResource({ POST: { body: Draft, created: Row } }) { override async post(draft: { title: string }) { return created("/", draft); } }', /^(?:(?!.*'then').*\n){0,14}.*: id, body\s*$/],
  ["a table without args", 'app.routeAll({ "/:id": Note });', short("Expected 2 arguments")],
  ["a table with the wrong args", 'app.routeAll({ "/:id": Note }, { args: { store: 1 } });', short("'number' is not assignable to type 'Map")],
  ["a call of a path that has no route", 'api.get("/artcles");', short("there is no route /artcles")],
  ["a call of a method that is not declared", 'api.delete("/articles");', short("/articles does not allow DELETE")],
  ["an update of what has no PUT", 'api.update("/articles", {}, (data) => data);', short("/articles does not allow PUT")],
  ["a call without its params", 'api.get("/articles/:id", {});', short("'params' is missing")],
  ["a call with a misspelled param", 'api.get("/articles/:id", { params: { di: 1 } });', short("'di' does not exist in type '. id: number")],
  ["a call with a param of the wrong type", 'api.get("/articles/:id", { params: { id: "1" } });', short("'string' is not assignable to type 'number'")],
  ["a call with a misspelled query", 'api.get("/articles", { query: { limt: 1 } });', short("'limt' does not exist")],
  ["a call with a header of the wrong type", 'api.post("/latest", { headers: { "x-edition": "a" } });', short("'string' is not assignable to type 'number")],
  ["a call without its body", 'api.post("/articles", {});', short("'body' is missing")],
  ["a call whose body lacks a member", 'api.post("/articles", { body: { likes: 1 } });', short("'title' is missing")],
  ["a call whose body has a wrong member", 'api.post("/articles", { body: { title: 1 } });', short("'number' is not assignable to type 'string'")],
  ["a patch that removes a required member", 'api.patch("/articles/:id", { params: { id: 1 }, body: { title: null } });', short("'null' is not assignable")],
  ["a body on a GET", 'api.get("/articles", { body: 1 });', short("'body' does not exist")],
  ["a key for a class that takes none", 'api.post("/latest", { idempotencyKey: true });', short("/latest has no idempotencyScope")],
  ["a watch of what is not live", 'api.watch("/articles");', short("/articles has no liveUpdates")],
  ["data that may not be there", 'api.get("/articles").then((result) => result.data);', short("'data' does not exist")],
  ["a date that is used as a Date", 'api.update("/articles/:id", { params: { id: 1 } }, (data) => ({ ...data, likes: data.due?.getTime() }));', short("'getTime' does not exist on type 'string'")],
  ["a misspelled handler", "class A extends defineResource({ DELETE: {} }) { override deleet() {} }", /cannot have an 'override' modifier/],
];
