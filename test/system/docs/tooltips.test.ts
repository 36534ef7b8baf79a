// Compiles the @example blocks in the source's TSDoc, which editors show as tooltips.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CALLBACKS } from "../../../src/resource/callbacks.js";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run } from "../../support/processes.js";
import { read } from "../../support/snippets.js";

const FOLDER = "test/system/docs/snippets/tooltips";

/** What the examples take for granted: the library's names, and the things that an application would have. */
const PREAMBLE = `
import assert from "node:assert/strict";
import { createServer } from "node:http";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { z } from "zod";
import { accepted, cors, created, csrf, defineResource, Dispatcher, eventStream, formAction, graph, halt, html, HttpError, ok, type Problem, representation, Resource, securityHeaders, seeOther } from "webmachine-ts";
import { createClient, unwrap } from "webmachine-ts/client";
import { attachDebugger, renderDiagram } from "webmachine-ts/debugger";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { decide } from "webmachine-ts/machine";
import { file, serve, StaticFiles, toFastifyPlugin, toKoaMiddleware, toNodeHandler } from "webmachine-ts/node";
import { attachDocs, openapi } from "webmachine-ts/openapi";
import { audit, coverage, inspect } from "webmachine-ts/testing";

type User = { id: string; isAdmin: boolean };
type Row = { id: string; owner: string; title: string; version: number; updated: Date };
interface Database {
  find(id: string | number): Promise<Row | undefined>;
  insert(value: unknown): Promise<Row>;
  save(id: string | number, value: unknown): Promise<void>;
  remove(id: string): Promise<void>;
  wasDeleted(id: string): Promise<boolean>;
  userFor(token: string | undefined): Promise<User | undefined>;
  transaction(work: (tx: Database) => Promise<void>): Promise<void>;
}
declare const db: Database;
declare const app: Dispatcher;
class Article extends Resource<{ id: string }> {}
abstract class Page extends Resource<{ id: string }> {
  db = db;
  user?: User;
  article?: Row;
}
`;

const examples = readdirSync(join(ROOT, "src"), { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .flatMap((path) => [...read(`src/${path}`).matchAll(/\* @example\n(.*?)\*\//gs)])
  .map(([, code]) => code.replace(/^ *\* ?/gm, "").replace(/^```.*$/gm, ""));

test("at least fifty tooltips have an example, and each one compiles", async () => {
  const programs = examples.map((code, index) => {
    // An example of a callback is a member of a class.
    const body = /^\s*override /.test(code) ? `class Example extends Page {\n${code}}` : `{\n${code}}`;
    return [`${index}.ts`, PREAMBLE + body];
  });
  rmSync(join(ROOT, FOLDER), { recursive: true, force: true });
  const config = { extends: "../../../../../docs/tsconfig.json", include: ["."] };
  writeFiles(join(ROOT, FOLDER), {
    ...Object.fromEntries(programs),
    "tsconfig.json": JSON.stringify(config),
  });
  expect(await run(process.execPath, ["node_modules/typescript/bin/tsc", "-p", FOLDER])).toBe("");
  expect(examples.length).toBeGreaterThanOrEqual(50);
});

test("every callback has a tooltip that states its default", () => {
  const source = read("src/resource/resource.ts");
  const tooltipOf = (name) =>
    new RegExp(`/\\*\\*((?:(?!\\*/).)*)\\*/\\n(?: *//[^\\n]*\\n)?  ${name}\\??\\(`, "s").exec(source)?.[1];
  expect(Object.keys(CALLBACKS).filter((name) => !/default/i.test(tooltipOf(name) ?? ""))).toEqual([]);
});
