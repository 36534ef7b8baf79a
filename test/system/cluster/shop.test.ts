// The shop on PostgreSQL, behind nginx.
import { afterAll, beforeAll } from "vitest";
import { startScript } from "../../support/processes.js";
import { shopSuite } from "../examples/shop-suite.js";
import { createPostgres, startNginx, workplace } from "./servers.js";

const { cwd, remove } = workplace();
const running = [];
let url = "";

beforeAll(async () => {
  const postgres = await createPostgres(cwd);
  await postgres.start();
  running.push(postgres);
  const env = {
    DATABASE_URL: postgres.url,
    AUTH_SECRET: "3f9c1b7e5a2d48f6b0c4e8a1d7f35b92",
    PROXIES: "1",
    HOST: "",
    NODE_ENV: "development",
    TEST: "",
  };
  const shops = await Promise.all([1, 2].map(() => startScript("docs/examples/shop/server.ts", { env })));
  running.unshift(...shops);
  const nginx = await startNginx(
    cwd,
    shops.map((shop) => shop.url),
  );
  running.unshift(nginx);
  url = nginx.url;
});

afterAll(async () => {
  for (const server of running) await server.stop();
  remove();
});

shopSuite(() => url);
