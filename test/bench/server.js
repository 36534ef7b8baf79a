// Serves one contender for one workload: node server.js fastify+etag 2 <folder of static files>
const began = performance.timeOrigin + performance.now();
const [contender, workload, root] = process.argv.slice(2);
const [name, variant] = contender.split("+");
const { start } = await import(`./contenders/${name}.js`);
const server = await start({ workload: Number(workload), variant, root });
if (!server.listening) await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
console.log(JSON.stringify({ port: server.address().port, began }));
