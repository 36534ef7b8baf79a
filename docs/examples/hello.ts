import { Dispatcher } from "webmachine-ts";
import { serve } from "webmachine-ts/node";

const app = new Dispatcher().route("/hello/:name", {
  toJson() {
    return { hello: this.params.name };
  },
});
const { url } = await serve(app, { port: Number(process.env.PORT ?? 3000) });
console.log(`Try: curl -i ${url}/hello/world`);
