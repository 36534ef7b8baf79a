import { defineResource } from "webmachine-ts";
import { catalog } from "../data.js";
import { Catalog } from "../zod-schemas.js";

export class Uncached extends defineResource({ representation: Catalog, GET: {}, POST: {} }) {
  generateEtag() {
    return `${catalog.version}`;
  }
  encodingsProvided() {
    return ["gzip"];
  }
  toJson() {
    return catalog.rows;
  }
  post() {
    catalog.version++;
  }
}

export class Cached extends Uncached {
  renderCacheScope() {
    return "everyone";
  }
}
