// Usage: node peer-server.js postgraphile|better-auth PORT PROCESSES, with DATABASE and SECRET set.
import cluster from "node:cluster";
import { createSecretKey } from "node:crypto";
import { createServer } from "node:http";

const [peer, port, processes] = process.argv.slice(2);
const { DATABASE: connectionString, SECRET: secret } = process.env;
// Connections stay open while others are measured, as Varco's do.
const POOL = { max: 16, idleTimeoutMillis: 0 };

async function postgraphile(server) {
  const [{ postgraphile }, { makePgService }, { grafserv }, { PostGraphileAmberPreset }, jwt] =
    await Promise.all([
      import("postgraphile"),
      import("postgraphile/adaptors/pg"),
      import("postgraphile/grafserv/node"),
      import("postgraphile/presets/amber"),
      import("jsonwebtoken").then((module) => module.default),
    ]);
  // Given text, the library would derive the key anew for each token.
  const key = createSecretKey(Buffer.from(secret));
  const settingsOf = (token) => jwt.verify(token, key, { algorithms: ["HS256"] }).settings;
  const poolConfig = { ...POOL, options: "-c jit=off" };
  const gateway = postgraphile({
    extends: [PostGraphileAmberPreset],
    pgServices: [makePgService({ connectionString, schemas: ["shop"], pubsub: false, poolConfig })],
    // Plain lists and no global ids: the least that it can be asked to do.
    disablePlugins: ["NodePlugin"],
    schema: { defaultBehavior: "-connection +list -insert -update -delete" },
    grafserv: { graphiql: false, websockets: false },
    grafast: {
      context: ({ node }) => ({ pgSettings: settingsOf(node.req.headers.authorization.slice(7)) }),
    },
  });
  await gateway.getSchema();
  await gateway.createServ(grafserv).addTo(server);
}

async function betterAuth(server) {
  const [{ betterAuth }, { getMigrations }, { toNodeHandler }, { Pool }] = await Promise.all([
    import("better-auth"),
    import("better-auth/db/migration"),
    import("better-auth/node"),
    import("pg"),
  ]);
  const options = {
    secret,
    baseURL: `http://127.0.0.1:${port}`,
    database: new Pool({ connectionString, ...POOL }),
    advanced: { database: { joins: true } },
    // With the cache a revoked session would live on, which Varco does not allow.
    session: { cookieCache: { enabled: false } },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
    // Nobody signs in, so signing up need not hash.
    emailAndPassword: { enabled: true, password: { hash: async () => "-", verify: async () => false } },
  };
  await (await getMigrations(options)).runMigrations();
  server.on("request", toNodeHandler(betterAuth(options)));
}

if (cluster.isPrimary && processes > 1) {
  for (let forked = 0; forked < processes; forked++) cluster.fork();
} else {
  const server = createServer();
  await { postgraphile, "better-auth": betterAuth }[peer](server);
  server.listen(port, "127.0.0.1");
}
