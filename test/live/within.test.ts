import { expect, onTestFinished, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { inspect } from "webmachine-ts/testing";
import { eventually } from "../support/async.js";

/** Two processes on one bus, whose boards count their refreshes by organisation. */
async function boards() {
  const listeners = [];
  const changes = {
    publish: (message) => listeners.forEach((listener) => void listener(message)),
    subscribe: (listener) => void listeners.push(listener),
  };
  const renders = { a: 0, b: 0 };
  const [here, there] = [1, 2].map(() => {
    const Issue = { allowedMethods: () => ["DELETE"], deleteResource() {} };
    const Board = {
      liveUpdates() {
        return { after: [Issue], within: this.params };
      },
      toJson() {
        return ++renders[this.params.org];
      },
    };
    const app = new Dispatcher({ changes, live: { minInterval: 1 } });
    return { app: app.route("/:org/board", Board).route("/:org/issues/:issue", Issue), Issue };
  });
  const api = createClient("http://localhost", { fetch: toFetchHandler(here.app) });
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  for (const org of ["a", "b"]) {
    const versions = api.watch("/:org/board", { params: { org }, signal: stop.signal });
    (async () => {
      for await (const _ of versions);
    })().catch(() => {});
  }
  await eventually(() => expect(renders).toEqual({ a: 1, b: 1 }));
  return { here, there, renders };
}

test.each([
  ["a write", ({ here }, org) => inspect(here.app, { method: "DELETE", url: `/${org}/issues/1` })],
  ["notify", ({ here }, org) => here.app.notify(here.Issue, { org, issue: 1 })],
  ["another process", ({ there }, org) => inspect(there.app, { method: "DELETE", url: `/${org}/issues/1` })],
])("%s refreshes only the watchers that are within its params", async (_, change) => {
  const setup = await boards();
  for (const count of [2, 3]) {
    await change(setup, "a");
    await eventually(() => expect(setup.renders.a).toBe(count));
  }
  expect(setup.renders.b).toBe(1);
});

test("a change that lacks the param refreshes every watcher", async () => {
  const { here, renders } = await boards();
  here.app.notify(here.Issue, { issue: 1 });
  await eventually(() => expect(renders).toEqual({ a: 2, b: 2 }));
});
