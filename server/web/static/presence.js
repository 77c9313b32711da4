// A worker that tells a temporary server that this page is open; see ending.js. A hidden page's own
// timers may run only once a minute, and a worker's are not slowed.

import { api } from "./api.js";

const page = new URLSearchParams(location.search).get("page") ?? "";
const dismissed = new Promise((resolve) => addEventListener("message", () => resolve(true)));
const pause = () => new Promise((resolve) => setTimeout(() => resolve(false), 500));

do {
  const answer = await api("presence", { page }).catch(() => null);
  if (answer?.ending) postMessage("ending");
} while (!(await Promise.race([dismissed, pause()])));
await api("presence", { page, leave: "" }).catch(() => null);
close();
