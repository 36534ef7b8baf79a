import { serve } from "webmachine-ts/node";
import { createApp } from "../../../adapters/app.ts";

const { url } = await serve(createApp(), {
  port: 0,
  tls: JSON.parse(process.env.TLS ?? "null") ?? undefined,
});
console.log(url);
