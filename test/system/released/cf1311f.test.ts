// The fixtures are frozen from commit cf1311f. A program that was written against it must keep working,
// so when one of these tests fails, it is the source that has to change.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { eventsIn, STREAM } from "../../live/support.js";
import { ROOT } from "../../support/folders.js";
import { snippetSuite } from "../../support/snippets.js";
import { release, workingTree } from "./builds.js";
import { asReleased } from "./corrections.js";
import { testExamples } from "./examples.js";

const FIXTURES = "test/system/released/fixtures/cf1311f";
const PAGES = readdirSync(join(ROOT, FIXTURES, "pages")).map((name) => `${FIXTURES}/pages/${name}`);

snippetSuite(PAGES, "test/system/released/cf1311f/snippets", FIXTURES, asReleased);
testExamples(FIXTURES);

/** One process of an application whose counters are in a shared database. */
function processOf({ Dispatcher, defineResource, inspect, toFetchHandler }, counts, changes) {
  class Counter extends defineResource({ params: z.object({ id: z.int() }), GET: {}, POST: {} }) {
    liveUpdates = () => true;
    toJson = () => counts[this.params.id];
    post() {
      counts[this.params.id]++;
    }
  }
  const app = new Dispatcher({ changes, live: { minInterval: 0 } });
  app.mount("/:shop", new Dispatcher().route("/counters/:id", Counter));
  return {
    write: (url) => inspect(app, { method: "POST", url }),
    notify: (params) => app.notify(Counter, params),
    async watch(path) {
      const { body } = await toFetchHandler(app)(new Request(`http://localhost${path}`, { headers: STREAM }));
      const [seen, stop] = [[], new AbortController()];
      const write = (chunk) => void seen.push(...eventsIn(`${Buffer.from(chunk)}`).map(({ data }) => data));
      body.pipeTo(new WritableStream({ write }), { signal: stop.signal }).catch(() => {});
      onTestFinished(() => stop.abort());
      await expect.poll(() => seen).toEqual([0]);
      return seen;
    },
  };
}

test.each([
  ["the release", "the working tree"],
  ["the working tree", "the release"],
])("a change in %s reaches just its own watchers in %s", async (writerName, watcherName) => {
  const builds = { "the release": await release("cf1311f"), "the working tree": await workingTree() };
  const [counts, listeners] = [{ 7: 0, 8: 0 }, []];
  const changes = {
    publish: (message) => listeners.map((listener) => listener(message)),
    subscribe: (listener) => listeners.push(listener),
  };
  const [writer, watcher] = [writerName, watcherName].map((name) => processOf(builds[name], counts, changes));
  const [seven, eight] = [await watcher.watch("/a/counters/07"), await watcher.watch("/a/counters/8")];

  counts[8] = 5;
  await writer.write("/a/counters/7");
  await expect.poll(() => seven).toEqual([0, 1]);
  expect(eight).toEqual([0]);
  writer.notify({ id: 8 });
  await expect.poll(() => eight).toEqual([0, 5]);
});
