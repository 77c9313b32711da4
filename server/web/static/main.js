// Shows the page that the address names, and again whenever one of its sessions has changed.

import { drawAccount } from "./account.js";
import { currentAddress } from "./address.js";
import { NoAnswer, Refusal } from "./api.js";
import { attend, reopening } from "./ending.js";
import { pageAt, sessionsAt } from "./pages.js";
import { followFocus, move, stay } from "./place.js";
import { Fragment, h, render } from "./preact.mjs";
import { check, keepOnly, versionOf } from "./store.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const problem = /** @type {HTMLElement} */ (document.querySelector("#problem"));
const notice = /** @type {HTMLElement} */ (document.querySelector("#notice"));
const darkSystem = matchMedia("(prefers-color-scheme: dark)");

/** @type {{hash: string, page: string, basis: string} | undefined} */
let shown;
let updates = 0;
let restUntil = 0;
let ended = false;

/**
 * @param {Address} address
 * @param {string} basis all that the content was made from
 * @param {Child[]} content
 */
function draw(address, basis, content) {
  const sessions = sessionsAt(address);
  const page = JSON.stringify([address.path, sessions, address.query.get("id")]);
  const paint = () => render(h(Fragment, { key: page }, ...content), main);
  if (page === shown?.page) stay(main, paint);
  else move(main, shown?.hash, location.hash, paint);
  shown = { hash: location.hash, page, basis };
  document.title = [...sessions, "Ravine"].join(" · ");
}

/** @param {string} message */
function report(message) {
  if (problem.textContent !== message) problem.textContent = message; // or it is read out again
  problem.hidden = !message;
  main.classList.toggle("stale", Boolean(message));
}

/**
 * @param {Address} address
 * @param {Error} error
 */
function fail(address, error) {
  const status = error instanceof Refusal ? error.status : 0;
  if (!status && !(error instanceof NoAnswer)) console.error(error);
  // Reloading brings the login form, but would lose what has been typed.
  if (status === 401 && !document.querySelector("dialog")) return location.reload();
  // A page may stay while the server is away, but not once its session is gone.
  if (status === 404 || shown?.hash !== location.hash) draw(address, "", []);
  if (!(error instanceof NoAnswer)) return report(error.message);
  if (ended) return report("This part was not fetched before the run ended.");
  report(`${error.message} ${reopening() || "It will go on when the server is back."}`);
}

function showEnd() {
  ended = true;
  notice.textContent = `The run that served this dashboard has ended, and this is its final state. ${reopening()}`;
  update(false).then(() => (notice.hidden = false));
}

/** @param {boolean} ask for the sessions' versions, even if they were asked for a moment ago */
async function update(ask) {
  const [turn, started, hash, address] = [++updates, Date.now(), location.hash, currentAddress()];
  const overtaken = () => turn !== updates || hash !== location.hash;
  const sessions = sessionsAt(address);
  restUntil = Infinity;
  main.ariaBusy = String(shown?.hash !== hash);
  try {
    await attend(showEnd);
    keepOnly(sessions);
    const checks = !ended && (ask || versionOf(sessions) === null);
    if (checks) await check(sessions);
    const basis = [hash, versionOf(sessions), document.documentElement.dataset.theme].join(" ");
    const content = basis === shown?.basis ? null : await pageAt(address);
    if (overtaken()) return;
    if (content) draw(address, basis, content);
    if (checks || ended) report("");
  } catch (error) {
    if (overtaken()) return;
    fail(address, /** @type {Error} */ (error));
  } finally {
    drawAccount();
    // A page that is slow to make is made less often.
    if (turn === updates) restUntil = Date.now() + Math.min(2 * (Date.now() - started), 10_000);
  }
  main.ariaBusy = "false";
}

function tick() {
  if (!ended && !document.hidden && Date.now() >= restUntil) update(true);
}

function applyTheme() {
  document.documentElement.dataset.theme =
    localStorage.getItem("theme") ?? (darkSystem.matches ? "dark" : "light");
  update(false);
}

document.querySelector("#theme")?.addEventListener("click", () => {
  const dark = document.documentElement.dataset.theme === "dark";
  localStorage.setItem("theme", dark ? "light" : "dark");
  applyTheme();
});
darkSystem.addEventListener("change", applyTheme);
for (const event of ["hashchange", "choice"]) addEventListener(event, () => update(false));
addEventListener("written", () => update(true));
document.addEventListener("visibilitychange", tick);
main.replaceChildren();
followFocus(main);
applyTheme();
setInterval(tick, 1000);
