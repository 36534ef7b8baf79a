import pg from "pg";
import type { ChangeBus } from "webmachine-ts";
import type { Database } from "./database.js";

const CHANNEL = "webmachine_changes";
/** Milliseconds between attempts to connect, and between checks that the connection still works. */
const [RETRY, CHECK] = [500, 10_000];

/** Tells the other processes of each write, through PostgreSQL's LISTEN and NOTIFY. */
export function changesOn(url: string, database: Database): ChangeBus & { close(): void } {
  let stop = (): void => {};

  /** LISTEN holds for one connection, so this has its own, and not one of the pool's. */
  async function listen(listener: (message?: string) => void): Promise<void> {
    const client = new pg.Client({
      connectionString: url,
      application_name: "changes",
      connectionTimeoutMillis: 3000,
      query_timeout: 5000,
    });
    let isOver = false;
    // A connection that is lost without a word shows only when it is used.
    let timer = setInterval(() => client.query("SELECT 1").catch(reconnect), CHECK);
    stop = () => {
      isOver = true;
      clearInterval(timer);
      client.end().catch(() => {});
    };
    function reconnect(): void {
      if (isOver) return;
      stop();
      timer = setTimeout(() => listen(listener), RETRY);
    }

    client.on("error", reconnect).on("end", reconnect);
    client.on("notification", ({ payload }) => listener(payload));
    try {
      await client.connect();
      await client.query(`LISTEN ${CHANNEL}`);
      // PostgreSQL keeps no notifications for a listener that was away, so every stream must look for itself.
      listener();
    } catch {
      reconnect();
    }
  }

  return {
    publish: (message) => database.query("SELECT pg_notify($1, $2)", [CHANNEL, message]),
    subscribe: listen,
    close: () => stop(),
  };
}
