import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import http from "node:http";
import { collections, find, findLater, HELLO, NOT_FOUND, save, tagOf, toPage, wantsHtml } from "../data.js";

function sendJson(response, status, value) {
  const body = JSON.stringify(value);
  response
    .writeHead(status, { "content-type": "application/json", "content-length": Buffer.byteLength(body) })
    .end(body);
}

function get(request, response, document) {
  if (document === undefined) return sendJson(response, 404, NOT_FOUND);
  const html = wantsHtml(request.headers.accept);
  const etag = tagOf(document, html);
  if (request.headers["if-none-match"] === etag)
    return response.writeHead(304, { etag, vary: "Accept" }).end();
  const body = html ? toPage(document) : JSON.stringify(document);
  const type = html ? "text/html; charset=utf-8" : "application/json";
  response
    .writeHead(200, { "content-type": type, "content-length": Buffer.byteLength(body), etag, vary: "Accept" })
    .end(body);
}

function put(request, response, document) {
  if (request.headers["if-match"] !== tagOf(document)) return response.writeHead(412).end();
  const chunks = [];
  request
    .on("data", (chunk) => chunks.push(chunk))
    .on("end", () => {
      save(JSON.parse(Buffer.concat(chunks)));
      response.writeHead(204).end();
    });
}

export function start({ workload, root }) {
  const known = new Set(collections(workload));
  return http.createServer((request, response) => {
    const { url } = request;
    if (url === "/hello") return sendJson(response, 200, HELLO);
    const slash = url.indexOf("/", 1);
    const [collection, id] = [url.slice(1, slash), url.slice(slash + 1)];
    if (url === "/files/large.bin") {
      return stat(`${root}/${id}`).then(({ size }) => {
        createReadStream(`${root}/${id}`).pipe(
          response.writeHead(200, { "content-type": "application/octet-stream", "content-length": size }),
        );
      });
    }
    if (!known.has(collection)) return sendJson(response, 404, NOT_FOUND);
    if (request.method === "PUT") return put(request, response, find(id));
    if (workload === 4) return findLater(id).then((document) => get(request, response, document));
    get(request, response, find(id));
  });
}
