// The server's tests again, with batching off. By default it is on for every request, however idle the server is.
import { serveDefaults } from "../support/sockets.js";

serveDefaults.batch = false;
await import("./serve.test.js");
await import("./connections.test.js");
await import("./load.test.js");
await import("./busy.test.js");
await import("./shutdown.test.js");
