import http from "node:http";
import express from "express";
import { collections, find, findLater, HELLO, NOT_FOUND, save, tagOf, toPage, wantsHtml } from "../data.js";

export function start({ workload, root }) {
  const app = express().disable("x-powered-by").set("etag", false);
  if (workload === 8) app.use("/files", express.static(root));

  // Express compares the tag and answers 304 by itself.
  function get(request, response, document) {
    if (document === undefined) return response.status(404).json(NOT_FOUND);
    const html = wantsHtml(request.headers.accept);
    response.setHeader("vary", "Accept");
    response.setHeader("etag", tagOf(document, html));
    return html ? response.send(toPage(document)) : response.json(document);
  }

  app.get("/hello", (_, response) => response.json(HELLO));
  for (const name of collections(workload)) {
    app
      .route(`/${name}/:id`)
      .get((request, response) =>
        workload === 4
          ? findLater(request.params.id).then((document) => get(request, response, document))
          : get(request, response, find(request.params.id)),
      )
      .put(express.json(), (request, response) => {
        const current = request.headers["if-match"] === tagOf(find(request.params.id));
        if (current) save(request.body);
        response.status(current ? 204 : 412).end();
      });
  }
  return http.createServer(app.use((_, response) => response.status(404).json(NOT_FOUND)));
}
