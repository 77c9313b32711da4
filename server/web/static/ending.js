// The server of `ravine tune` or ravine.local() ends with its run. It waits for the open pages
// first, so that they can fetch the final state and go on showing it.

import { currentAddress } from "./address.js";
import { api, randomId } from "./api.js";
import { allSessions } from "./list.js";
import { pageAt, sessionsAt } from "./pages.js";
import { check, freeze } from "./store.js";

const page = randomId();

/** @type {{temporary: boolean, storage?: string} | undefined} */
let server;

/** The page that is open, and those that are likely to be opened next. */
async function fetchFinalState() {
  freeze();
  await check([]);
  const newest = (await allSessions()).slice(0, 3).map(({ name }) => name);
  const address = currentAddress();
  const sessions = sessionsAt(address).length ? sessionsAt(address) : newest;
  await check(sessions);
  // The run waits for this, and the last two tabs take a model.
  const tabs = [
    "Overview",
    "By hand",
    "Trials",
    ...(sessions.length > 1 ? [] : ["Parameters", "Search"]),
  ];
  const next = sessions.flatMap((name) =>
    tabs.map((tab) => ({ path: "session", query: new URLSearchParams({ name, tab }) })),
  );
  await Promise.allSettled([address, ...next].map(pageAt));
}

/**
 * Makes sure that a temporary server knows of this page.
 * @param {() => void} ended is called once the final state is in the store
 */
export async function attend(ended) {
  if (server) return;
  const answer = await api("presence", { page });
  if (server) return;
  server = answer;
  if (!answer.temporary) return;
  const worker = new Worker(`presence.js?page=${page}`, { type: "module" });
  const finish = () =>
    fetchFinalState()
      .then(ended, () => {}) // the next update says that the server is not answering
      .finally(() => worker.postMessage("leave"));
  worker.addEventListener("message", finish, { once: true });
  addEventListener("pagehide", () =>
    api("presence", { page, leave: "" }, { keepalive: true }).catch(() => {}),
  );
}

/** @param {string} word */
const forShell = (word) => (/^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** How to see the sessions again, if the server is a temporary one. */
export function reopening() {
  if (!server?.temporary) return "";
  if (!server.storage) return "Its sessions were not kept in a file, so they end with it.";
  return `To open the dashboard again, run this and go to the address that it prints:\nravine-server --storage ${forShell(server.storage)}`;
}
