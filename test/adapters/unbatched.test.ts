// The server's tests again, with batching off. By default, a response is held if its request has not come alone.
import { serveDefaults } from "../support/sockets.js";

serveDefaults.batch = false;
await import("./serve.test.js");
await import("./connections.test.js");
await import("./load.test.js");
await import("./busy.test.js");
await import("./shutdown.test.js");
