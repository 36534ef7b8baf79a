import { statSync } from "node:fs";
import { connect, type Server } from "node:net";
import { dirname } from "node:path";

/** Where a server listens. Give `port` and `host`, or `path`, or `fd`. */
export interface ListenOptions {
  /** The default is 3000. With 0 the system picks a free one. */
  port?: number;
  /** The default is 127.0.0.1, which only this machine can reach. `0.0.0.0` or `::` is every interface. */
  host?: string;
  /** A Unix socket to make and listen on, such as `/run/app.sock`. */
  path?: string;
  /** The file descriptor of a socket that is bound already, as systemd passes one. */
  fd?: number;
}

/** Starts to listen, and gives the server's URL. */
export async function listen(server: Server, scheme: string, options: ListenOptions): Promise<string> {
  const { port = 3000, host = "127.0.0.1", path, fd } = options;
  if ([options.port ?? options.host, path, fd].filter((place) => place !== undefined).length > 1)
    throw new TypeError("serve() listens in one place: give it port and host, or path, or fd.");
  try {
    await new Promise<void>((resolve, reject) => {
      const place = fd !== undefined ? { fd } : path !== undefined ? { path } : { port, host };
      server.once("error", reject).listen(place, () => resolve(void server.off("error", reject)));
    });
  } catch (error) {
    const cause = error as NodeJS.ErrnoException;
    const message =
      fd !== undefined
        ? `The file descriptor ${fd} is not a socket that can be listened on: check how this process is started.`
        : path !== undefined
          ? await explainPathError(cause.code, path)
          : explainPortError(cause.code, host, port);
    throw message === undefined ? cause : Object.assign(new Error(message, { cause }), { code: cause.code });
  }
  // A failure to accept, for want of descriptors say, must not end the process.
  server.on("error", (error) => {
    if (server.listenerCount("error") === 1)
      console.error("The server could not accept a connection:", error);
  });

  const address = server.address();
  if (address === null) return `${scheme}://localhost`;
  if (typeof address === "string") return `${scheme}+unix://${encodeURIComponent(address)}`;
  return `${scheme}://${nameInUrl(fd === undefined ? host : address.address)}:${address.port}`;
}

function nameInUrl(host: string): string {
  if (host === "0.0.0.0" || host === "::") return "localhost";
  return host.includes(":") ? `[${host}]` : host;
}

function explainPortError(code: string | undefined, host: string, port: number): string | undefined {
  return {
    EADDRINUSE: `Port ${port} on ${host} is already in use: stop what is using it, or choose another port.`,
    EACCES: `This user may not listen on port ${port}: choose one from 1024 up.`,
    EADDRNOTAVAIL: `${host} is not an address of this machine: choose another host.`,
  }[code ?? ""];
}

/** A file that is in the way is never removed, since only its owner can know that nothing needs it. */
async function explainPathError(code: string | undefined, path: string): Promise<string | undefined> {
  if (code === "EACCES" || code === "ENOENT")
    return `The socket ${path} cannot be made: see that ${dirname(path)} exists, and that this user may write there.`;
  if (code !== "EADDRINUSE") return undefined;
  if (await answers(path))
    return `The socket ${path} is already in use: stop what is using it, or choose another path.`;
  return statSync(path, { throwIfNoEntry: false })?.isSocket()
    ? `The socket file ${path} is stale, since nothing listens on it: remove it, and start again.`
    : `${path} exists and is not a socket: choose another path.`;
}

function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(path, () => resolve(Boolean(probe.destroy())));
    probe.on("error", (error: NodeJS.ErrnoException) =>
      resolve(error.code === "EAGAIN" || error.code === "EACCES"),
    );
  });
}
