import { defineResource } from "webmachine-ts";
import { find, save } from "../data.js";
import { Draft, Params, Shown } from "../zod-schemas.js";

export class Document extends defineResource({
  params: Params,
  representation: Shown,
  GET: {},
  PUT: { body: Draft },
}) {
  load() {
    return find(this.params.id);
  }

  generateEtag() {
    return this.state.version;
  }

  put(draft) {
    save(draft);
  }
}
