import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { eventually } from "../../support/async.js";
import { ROOT } from "../../support/folders.js";
import { run, start, startScript } from "../../support/processes.js";
import { locate } from "../../support/programs.js";
import { call, freePort } from "../../support/sockets.js";

// PostgreSQL refuses to run as root.
const id = (flag) => Number(execFileSync("id", [flag, "nobody"]));
const user = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : undefined;

/** A folder that the servers may write to. */
export function workplace() {
  const cwd = mkdtempSync(join(tmpdir(), "webmachine-cluster-"));
  if (user) chownSync(cwd, user.uid, user.gid);
  return { cwd, remove: () => rmSync(cwd, { recursive: true, force: true }) };
}

/** A new database, which can be stopped and started again. */
export async function createPostgres(cwd) {
  const debian = "/usr/lib/postgresql";
  const folders = existsSync(debian)
    ? readdirSync(debian).map((version) => join(debian, version, "bin"))
    : [];
  const options = { cwd, env: { LC_ALL: "C" }, ...user };
  const port = await freePort();
  await run(
    locate("initdb", ...folders),
    ["-D", "data", "-U", "test", "-A", "trust", "-E", "UTF8", "--no-sync"],
    options,
  );
  let server: Awaited<ReturnType<typeof start>> | undefined;
  return {
    url: `postgres://test@127.0.0.1:${port}/postgres`,
    async start() {
      const args = ["-D", "data", "-h", "127.0.0.1", "-p", `${port}`, "-k", ""];
      server = await start(locate("postgres", ...folders), args, {
        ...options,
        ready: /ready to accept connections/,
      });
    },
    /** As a crash does: with no checkpoint, and no word to the clients. */
    stop: () => server?.stop("SIGQUIT"),
  };
}

export const startApp = (database, port = 0) =>
  startScript("docs/examples/articles/server.ts", {
    env: { DATABASE_URL: database, NODE_ENV: "production", TOKEN: "token", HOST: "", PORT: `${port}` },
  });

/** nginx with the documented configuration, on other ports, and with whatever else `change` does to it. */
export async function startNginx(cwd, [first, second], change = (config) => config) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const addresses = { 3001: first, 3002: second, 8080: url };
  const config = readFileSync(join(ROOT, "docs/examples/articles/nginx.conf"), "utf8").replace(
    /127\.0\.0\.1:(\d+)/g,
    (_, port) => new URL(addresses[port]).host,
  );
  writeFileSync(join(cwd, "nginx.conf"), change(config));
  const args = ["-p", cwd, "-c", "nginx.conf", "-e", "stderr", "-g", "daemon off;"];
  const child = spawn(locate("nginx", "/usr/sbin"), args, { cwd, stdio: "inherit", ...user });
  const exited = once(child, "exit");
  const stop = () => child.kill() && exited;
  await eventually(() => call(url, "/")).catch(async (error) => {
    await stop();
    throw error;
  });
  return { url, stop, log: () => readFileSync(join(cwd, "access.log"), "utf8").split("\n") };
}
