// Writes, rollbacks, reconnects, slow readers and revoked access, in orders that come from a seed.
import { AsyncLocalStorage } from "node:async_hooks";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { runs } from "../support/properties.js";
import { listen, turns } from "./support.js";

const USERS = ["ann", "bob", "cy"];
/**
 * A row with its readers. The guard, the load and the handler each wait for a time that comes from the seed. An
 * isolated database shows a transaction's changes to that transaction alone, and any other shows them at once.
 */
function world(delays, isIsolated) {
  const [user, transaction] = [new AsyncLocalStorage(), new AsyncLocalStorage()];
  const state = {
    row: { version: 0, readers: USERS, secret: "s" },
    committed: new Set([0]),
    revokedAt: new Map(),
    errors: [],
    handlers: 0,
    openedDuringWrite: 0,
  };
  let [serial, waits] = [0, 0];
  const latency = () => turns(delays[waits++ % delays.length]);

  class Base extends Resource {
    aroundWrite(write) {
      const [before, pending] = [state.row, { row: state.row }];
      return transaction
        .run(pending, write)
        .then(latency)
        .then(
          () => {
            state.committed.add(pending.row.version);
            for (const name of USERS)
              if (!pending.row.readers.includes(name) && !state.revokedAt.has(name))
                state.revokedAt.set(name, pending.row.version);
            state.row = pending.row;
          },
          (error) => {
            state.row = before;
            throw error;
          },
        );
    }
  }
  const declaration = {
    representation: z.object({ version: z.int(), viewer: z.string() }),
    GET: {},
    PUT: { body: z.object({ fails: z.boolean(), revokes: z.string() }).partial() },
  };
  class Document extends defineResource(declaration, Base) {
    liveUpdates = () => true;
    async load() {
      await latency();
      const { row } = transaction.getStore() ?? state;
      await latency();
      return row;
    }
    async forbidden() {
      await latency();
      const { readers } = state.row;
      await latency();
      return this.request.isSafe && !readers.includes(user.getStore());
    }
    generateEtag = () => `${this.state.version}-${user.getStore()}`;
    toJson = () => ({ ...this.state, viewer: user.getStore() });
    async put({ fails, revokes }) {
      state.handlers++;
      await latency();
      // Where others see uncommitted changes, a removal that is rolled back would end a stream for good.
      const readers = this.state.readers.filter((name) => name !== revokes || (fails && !isIsolated));
      transaction.getStore().row = { ...this.state, readers, version: ++serial };
      if (!isIsolated) state.row = transaction.getStore().row;
      await latency();
      state.handlers--;
      if (fails) throw new HttpError(409);
    }
  }
  const app = new Dispatcher({
    live: { minInterval: 0, concurrency: 2 },
    onError: (error) => state.errors.push(error),
  });
  app.route("/", Document);
  const write = (json) => user.run("writer", () => inspect(app, { method: "PUT", json }));
  function open(name, headers) {
    state.openedDuringWrite += state.handlers;
    return user.run(name, () => listen(app, "/", headers));
  }
  return { state, write, open };
}

/** Reads at its own pace, and comes back with Last-Event-ID when its connection is cut. */
function watcher(open, name, pace) {
  const self = {
    name,
    seen: [],
    isRefused: false,
    isDone: false,
    stream: undefined,
    cut: () => self.stream?.leave(),
  };
  self.running = (async () => {
    for (let headers = {}; !self.isRefused && !self.isDone; ) {
      self.stream = await open(name, headers);
      self.isRefused = self.stream.response.status === 403;
      if (self.isDone) await self.cut();
      for (let event = await self.stream.next(); event !== undefined; event = await self.stream.next()) {
        self.isRefused ||= event.event === "end";
        if (self.isRefused) break;
        self.seen.push(event.data);
        headers = { "last-event-id": event.id };
        await turns(pace);
      }
    }
  })();
  return self;
}

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ write: fc.record({ fails: fc.boolean() }) }) },
  {
    weight: 1,
    arbitrary: fc.record({
      write: fc.record({ fails: fc.boolean(), revokes: fc.constantFrom("bob", "cy") }),
    }),
  },
  { weight: 3, arbitrary: fc.record({ cut: fc.nat(5) }) },
  { weight: 6, arbitrary: fc.record({ wait: fc.nat(25) }) },
);

test("every watcher ends on the last committed state, and sees nothing that it must not", async () => {
  const totals = { messages: 0, refused: 0, skipped: 0, openedDuringWrite: 0 };
  const lists = (item, length) => fc.array(item, { minLength: length, maxLength: length });
  const cases = [lists(step, 40), lists(fc.nat(3), 17), fc.boolean()];
  const holds = fc.asyncProperty(...cases, async (steps, delays, isIsolated) => {
    const { state, write, open } = world(delays, isIsolated);
    const watchers = USERS.flatMap((name) => [watcher(open, name, 0), watcher(open, name, 40)]);
    const writes = [];
    for (const each of steps) {
      if (each.write) writes.push(write(each.write));
      else if ("cut" in each) watchers[each.cut].cut();
      else await turns(each.wait);
    }
    await Promise.all(writes);
    const endOf = ({ isRefused, seen }) => (isRefused ? "refused" : seen.at(-1)?.version);
    await expect
      .poll(() => watchers.map(endOf), { interval: 5, timeout: 10_000 })
      .toEqual(watchers.map(({ name }) => (state.revokedAt.has(name) ? "refused" : state.row.version)));

    for (const each of watchers) {
      each.isDone = true;
      await each.cut();
      await each.running;
      const { name, seen } = each;
      const limit = state.revokedAt.get(name) ?? Number.POSITIVE_INFINITY;
      const allowed = [...state.committed].filter(
        (version) => version < limit && seen.some((data) => data.version === version),
      );
      expect(seen).toEqual(allowed.map((version) => ({ version, viewer: name })));
      totals.messages += seen.length;
      totals.refused += Number(each.isRefused);
      totals.skipped += each.isRefused ? 0 : state.committed.size - seen.length;
    }
    expect(state.errors).toEqual([]);
    totals.openedDuringWrite += state.openedDuringWrite;
  });
  await fc.assert(holds, runs(40));
  expect(totals.messages).toBeGreaterThan(300);
  expect(totals.refused).toBeGreaterThan(20);
  expect(totals.skipped).toBeGreaterThan(100);
  expect(totals.openedDuringWrite).toBeGreaterThan(15);
});
