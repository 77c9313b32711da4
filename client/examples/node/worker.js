// After `npm ci`: node worker.js HOST:PORT SESSION
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const [address, session] = process.argv.slice(2);
const worker = "node";

/**
 * It must not block the event loop, which also renews the lease.
 * @param {Record<string, {number: number}>} parameters
 */
async function evaluate({ x, y }) {
  await sleep(50); // stands for the real work
  return (x.number - 1) ** 2 + (y.number + 2) ** 2;
}

/** @param {string} variable */
function pem(variable) {
  const path = process.env[variable];
  return path ? readFileSync(path) : null;
}

const proto = fileURLToPath(new URL("../../../proto/ravine/v1/ravine.proto", import.meta.url));
/** @type {any} */
const stubs = grpc.loadPackageDefinition(
  loadSync(proto, { longs: Number, enums: String, defaults: true }),
);
const client = new stubs.ravine.v1.OptimizerService(
  address,
  process.env.RAVINE_TLS_CA
    ? grpc.credentials.createSsl(
        pem("RAVINE_TLS_CA"),
        pem("RAVINE_TLS_KEY"),
        pem("RAVINE_TLS_CERT"),
      )
    : grpc.credentials.createInsecure(),
  // gRPC would send even loopback calls to the proxy that http_proxy names.
  /^(localhost|127[.\d]+|\[::1\]):/.test(address) ? { "grpc.enable_http_proxy": 0 } : {},
);
const metadata = new grpc.Metadata();
metadata.set("authorization", `Bearer ${process.env.RAVINE_TOKEN ?? ""}`);

/**
 * Repeats a call while the server is away; each is safe to repeat.
 * @param {string} method
 * @param {object} request
 */
async function call(method, request, patience = 300_000) {
  const passing = [grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED, grpc.status.CANCELLED];
  for (const started = Date.now(); ; await sleep(1000)) {
    const [error, response] = await new Promise((resolve) =>
      client[method](
        { session, ...request },
        metadata,
        { deadline: Date.now() + 120_000 },
        (/** @type {unknown[]} */ ...outcome) => resolve(outcome),
      ),
    );
    if (!error) return response;
    if (!passing.includes(error.code) || Date.now() - started >= patience) throw error;
  }
}

let asked;
do {
  asked = await call("ask", { worker, requestId: randomUUID(), wait: { seconds: 30 } });
  for (const trial of asked.trials) {
    // If this fails the lease runs out, and the result is still accepted.
    const renew = () => call("heartbeat", { worker, trialIds: [trial.id] }, 0).catch(() => {});
    const renewal = setInterval(renew, (asked.lease.seconds * 1000 + asked.lease.nanos / 1e6) / 3);
    const result = await evaluate(trial.parameters).then(
      (value) => ({ values: [{ value }] }),
      (error) => ({ state: "TRIAL_STATE_FAILED", reason: String(error) }),
    );
    await call("tell", { results: [{ trialId: trial.id, ...result }] });
    clearInterval(renewal);
  }
} while (asked.kind !== "KIND_FINISHED");
console.log(asked.finish.message);
client.close();
