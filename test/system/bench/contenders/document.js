import { Resource } from "webmachine-ts";
import { find, findLater, save, TOKEN, toPage } from "../data.js";

export class Document extends Resource {
  document;
  allowedMethods() {
    return ["GET", "PUT"];
  }
  resourceExists() {
    this.document = find(this.params.id);
    return this.document !== undefined;
  }
  generateEtag() {
    return this.document.version;
  }
  toJson() {
    return this.document;
  }
  toHtml() {
    return toPage(this.document);
  }
  async fromJson() {
    save(await this.request.json());
  }
}

export class AsyncDocument extends Document {
  async resourceExists() {
    this.document = await findLater(this.params.id);
    return this.document !== undefined;
  }
}

export class GuardedDocument extends AsyncDocument {
  isAuthorized() {
    return this.request.credentials?.token === TOKEN;
  }
}
