// Serves one contender for one workload: node server.js fastify+schema 2 <folder of static files>
const began = performance.timeOrigin + performance.now();
const [contender, workload, root] = process.argv.slice(2);
const [name, ...variants] = contender.split("+");
const { start } = await import(`./contenders/${name}.js`);
const { readFileSync } = await import("node:fs");
const tls = variants.includes("tls") ? JSON.parse(readFileSync(`${root}/tls.json`, "utf8")) : undefined;
const server = await start({ workload: Number(workload), variants, tls, root });
if (variants.includes("bun")) {
  // Elysia starts Bun's server itself, with routes of Bun's own.
  const { port } = server.port
    ? server
    : globalThis.Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: server.fetch });
  console.log(JSON.stringify({ port, began }));
} else {
  // As `serve` has it. It spares Node a timer for each request.
  server.keepAliveTimeout = 0;
  if (!server.listening) await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  console.log(JSON.stringify({ port: server.address().port, began }));
}
