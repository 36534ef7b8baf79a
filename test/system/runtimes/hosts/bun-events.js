import { Dispatcher, eventStream } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";

async function* events() {
  await Bun.sleep(14_000);
  yield "after 14 seconds";
}

const app = new Dispatcher().route("/", {
  contentTypesProvided: () => ({ "text/event-stream": () => eventStream(events) }),
});
console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: toFetchHandler(app) }).url.origin);
