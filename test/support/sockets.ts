import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { generate } from "selfsigned";
import { onTestFinished } from "vitest";
import { serve } from "webmachine-ts/node";

/** The options that `served` adds to every server of a test file. */
export const serveDefaults = {};

/** Serves `app` on a free loopback port until the test ends. */
export async function served(app, options = {}) {
  const serving = await serve(app, { port: 0, ...serveDefaults, ...options });
  onTestFinished(() => serving.close({ deadline: 50 }));
  return serving;
}

let made: Promise<{ key: string; cert: string }> | undefined;

export function certificate() {
  made ??= generate([{ name: "commonName", value: "localhost" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  }).then((pems) => ({ key: pems.private, cert: pems.cert }));
  return made;
}

/** Resolves at the response's head. Unlike fetch, it adds no header, and decodes and follows nothing. */
export async function open(origin, path, { method = "GET", headers = {}, body, h2 = false } = {}) {
  const ca = origin.startsWith("https") ? (await certificate()).cert : undefined;
  return new Promise((resolve, reject) => {
    if (h2) {
      const session = http2.connect(origin, { ca }).on("error", reject);
      const stream = session.request(
        { ":method": method, ":path": path, ...headers },
        { endStream: body === undefined },
      );
      stream.on("error", reject).on("close", () => {
        session.close();
        reject(new Error("The stream closed with no response."));
      });
      stream.on("response", (fields) =>
        resolve({ status: fields[":status"], headers: fields, stream, abort: () => session.destroy() }),
      );
      if (body !== undefined) stream.end(body);
      return;
    }
    const request = (ca ? https : http).request(
      origin,
      { path, method, headers, ca, agent: false },
      (stream) =>
        resolve({
          status: stream.statusCode,
          headers: stream.headers,
          stream,
          abort: () => request.destroy(),
        }),
    );
    request.on("error", reject).end(body);
  });
}

export async function call(origin, path, options) {
  const { status, headers, stream } = await open(origin, path, options);
  const bytes = Buffer.concat(await stream.toArray());
  return {
    status,
    headers,
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

/** A bare connection, for what no HTTP client would send. */
export function connect(url) {
  const socket = net.connect(Number(new URL(url).port), "127.0.0.1");
  const wire = {
    socket,
    received: "",
    error: undefined,
    closed: new Promise((resolve) => socket.on("close", () => resolve(wire.received))),
    write: (data) => socket.write(data, "latin1"),
    statuses: () => [...wire.received.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map((match) => Number(match[1])),
  };
  socket.on("data", (chunk) => {
    wire.received += chunk.toString("latin1");
  });
  socket.on("error", (error) => {
    wire.error = error;
  });
  onTestFinished(() => socket.destroy());
  return wire;
}

export const head = (line, ...fields) =>
  [`${line} HTTP/1.1`, "Host: localhost", ...fields, "", ""].join("\r\n");

export function freePort() {
  return new Promise((resolve) => {
    const server = net.createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** Starts a Node server on a free loopback port. */
export async function listen(server, scheme = "http") {
  const sockets = new Set();
  await once(server.on("connection", (socket) => sockets.add(socket)).listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    server.close();
  };
  return { url: `${scheme}://127.0.0.1:${server.address().port}`, stop };
}
