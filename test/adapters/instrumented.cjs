// A server under OpenTelemetry's HTTP instrumentation, which must patch node:http before anyone loads it.
const { HttpInstrumentation } = require("@opentelemetry/instrumentation-http");
const {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} = require("@opentelemetry/sdk-trace-base");

const exporter = new InMemorySpanExporter();
new HttpInstrumentation().setTracerProvider(
  new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
);
require("node:http");

(async () => {
  const { serve } = await import("webmachine-ts/node");
  const { createApp } = await import("./app.ts");
  const spans = () =>
    exporter
      .getFinishedSpans()
      .map(({ name, attributes }) => [
        name,
        attributes["http.status_code"] ?? attributes["http.response.status_code"],
      ]);
  console.log((await serve(createApp().route("/spans", { toJson: spans }), { port: 0 })).url);
})();
