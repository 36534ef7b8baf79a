// A version is sent only if no change has overlapped the request that read it.
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, HttpError } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { eventually, gate, sleep } from "../support/async.js";
import { collect, counters, eventsIn, listen, STREAM } from "./support.js";

/**
 * A list that shows a reader only the items of the groups that its guard has read. A PUT runs the function that
 * `write` is given. Each read calls the next of `afterGuard` between its guard and its load.
 */
function board(options = {}) {
  const row = { isMember: true, groups: ["a", "b"], items: [], count: 0 };
  const [afterGuard, changes] = [[], []];
  const resource = {
    allowedMethods: () => ["GET", "PUT"],
    liveUpdates: () => true,
    async forbidden() {
      if (!this.request.isSafe) return false;
      this.before = structuredClone(row);
      await afterGuard.shift()?.();
      return !this.before.isMember;
    },
    toJson() {
      const items = row.items.filter((item) => this.before.groups.includes(item));
      return { items, count: row.count };
    },
    async fromJson() {
      await changes[await this.request.json()]();
    },
    ...options.facts,
  };
  const app = new Dispatcher({ live: { minInterval: 0 }, changes: options.changes }).route("/", resource);
  const write = (change) => inspect(app, { method: "PUT", json: changes.push(change) - 1 });
  return { app, resource, row, afterGuard, write, watch: () => collect(listen(app, "/")) };
}

const EMPTY = { items: [], count: 0 };
const expel = (row) => () => Object.assign(row, { isMember: false, items: ["a"] });
const leaveGroup = (row) => () => Object.assign(row, { groups: ["a"], items: ["b"] });

test("a write that lands while the opening request is in a guard is not sent to the user whom it removes", async () => {
  const { row, afterGuard, write, watch } = board();
  afterGuard.push(() => write(expel(row)));
  const seen = watch();
  await eventually(() => expect(seen).toEqual(["end 403"]));
});

test.each(["notify", "a message", "lost messages"])("the same holds for a change told by %s", async (how) => {
  let listener: (message?: string) => void;
  const changes = { publish() {}, subscribe: (given) => (listener = given) };
  const { app, resource, row, afterGuard, watch } = board({ changes });
  afterGuard.push(() => {
    expel(row)();
    if (how === "notify") app.notify(resource);
    else listener(how === "a message" ? '{"from":"other","pattern":"/","params":{}}' : undefined);
  });
  const seen = watch();
  await eventually(() => expect(seen).toEqual(["end 403"]));
});

test("a handler that began before the refresh counts too", async () => {
  const { app, resource, row, afterGuard, write, watch } = board();
  const seen = watch();
  await eventually(() => expect(seen).toEqual([EMPTY]));
  const [begun, goOn, written, end] = [gate(), gate(), gate(), gate()];
  write(async () => {
    begun.open();
    await goOn.opened;
    written.open(expel(row)());
    await end.opened;
  });
  await begun.opened;
  afterGuard.push(() => goOn.open() ?? written.opened);
  app.notify(resource);
  await eventually(() => expect(seen).toEqual([EMPTY, "end 403"]));
  end.open();
});

test("a watcher whose guard has loaded the state gets what was written during that guard", async () => {
  const facts = {
    toJson() {
      return this.before.count;
    },
  };
  const { row, afterGuard, write, watch } = board({ facts });
  afterGuard.push(() => write(() => row.count++));
  const seen = watch();
  await eventually(() => expect(seen).toEqual([1]));
});

test("inspect waits for a first message that may be sent", async () => {
  const { app, row, afterGuard, write } = board();
  afterGuard.push(() => write(leaveGroup(row)));
  expect(eventsIn((await inspect(app, { headers: STREAM })).text)).toMatchObject([{ data: EMPTY }]);
});

test("an item of a group that the user has left is not sent, though the next refreshes pass the guards", async () => {
  const { app, resource, row, afterGuard, write, watch } = board();
  const seen = watch();
  await eventually(() => expect(seen).toEqual([EMPTY]));
  const count = () => write(() => row.count++);
  afterGuard.push(() => write(leaveGroup(row)), count, count);
  app.notify(resource);
  await eventually(() => expect(seen).toEqual([EMPTY, { items: [], count: 2 }]));
});

test("what a handler had written before its rollback is not sent", async () => {
  const { row, afterGuard, write, watch } = board({ facts: { aroundWrite: (run) => run() } });
  const [written, read] = [gate(), gate()];
  write(async () => {
    written.open(row.count++);
    await read.opened;
    row.count--;
    throw new HttpError(409);
  });
  await written.opened;
  afterGuard.push(() => {}, read.open);
  const seen = watch();
  await eventually(() => expect(seen).toEqual([EMPTY]));
});

test("a write to another resource of the route drops nothing", async () => {
  const { app, gets } = counters({
    async forbidden() {
      if (this.request.isSafe) await inspect(app, { method: "POST", url: "/notes/2" });
      return false;
    },
  });
  await (await listen(app)).next();
  gets.length = 0;
  await (await listen(app)).next();
  expect(gets).toHaveLength(1);
});

test("under writes without pause, updates still come, and none has an item of a group that was left", async () => {
  const { row, afterGuard, write, watch } = board();
  let groups = 0;
  // Each read sets off a write that takes the user's group away and adds an item to that group.
  const overlap = async () => {
    afterGuard.push(overlap);
    write(() => Object.assign(row, { items: row.groups, groups: [`${++groups}`], count: groups }));
    await sleep(10);
  };
  afterGuard.push(overlap);
  onTestFinished(() => afterGuard.splice(0));
  const seen = watch();
  await eventually(() => expect(seen.length).toBeGreaterThanOrEqual(2));
  expect(seen.flatMap(({ items }) => items)).toEqual([]);
});

test("under changes that cannot be made to wait, updates still come, and none after the guard refuses", async () => {
  const { app, resource, row, afterGuard, watch } = board();
  let change = () => row.count++;
  const overlap = async () => {
    afterGuard.push(overlap);
    change();
    app.notify(resource);
    await sleep(10);
  };
  afterGuard.push(overlap);
  const seen = watch();
  await eventually(() => expect(seen).toHaveLength(2));
  change = expel(row);
  await eventually(() => expect(seen.at(-1)).toBe("end 403"));
  expect(seen.slice(0, -1).flatMap(({ items }) => items)).toEqual([]);
});

test("a read that waits for a write of its own delays that write, and still ends in a message", async () => {
  const { app } = counters({
    async resourceExists() {
      if (this.request.isSafe) await inspect(app, { method: "POST", url: "/notes/1" });
      return true;
    },
  });
  expect((await (await listen(app)).next()).data).toBeGreaterThan(0);
});
