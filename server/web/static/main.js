// Picks the page from the address, and refreshes it every second.

import { disposeCharts } from "./chart.js";
import { comparePage } from "./compare.js";
import { listPage } from "./list.js";
import { sessionPage } from "./session.js";
import { trialPage } from "./trial.js";

/** @type {Map<string, (query: URLSearchParams) => View>} */
const PAGES = new Map([
  ["session", sessionPage],
  ["trial", trialPage],
  ["compare", comparePage],
]);

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const problem = /** @type {HTMLElement} */ (document.querySelector("#problem"));
const darkSystem = matchMedia("(prefers-color-scheme: dark)");

/** @type {View | undefined} */
let page;

async function open() {
  document.documentElement.dataset.theme =
    localStorage.getItem("theme") ?? (darkSystem.matches ? "dark" : "light");
  const [path, search] = location.hash.slice(2).split("?");
  const query = new URLSearchParams(search);
  const view = (PAGES.get(path) ?? listPage)(query);
  document.title = [query.get("name"), "Ravine"].filter(Boolean).join(" · ");
  disposeCharts(main);
  main.replaceChildren(...view.element.children);
  for (page = view; page === view; await new Promise((resume) => setTimeout(resume, 1000))) {
    if (document.hidden) continue;
    const error = await view.refresh().catch((/** @type {Error} */ failure) => failure);
    if (page !== view) return;
    problem.hidden = !error;
    problem.textContent = error?.message ?? "";
  }
}

document.querySelector("#theme")?.addEventListener("click", () => {
  localStorage.setItem(
    "theme",
    document.documentElement.dataset.theme === "dark" ? "light" : "dark",
  );
  open();
});
darkSystem.addEventListener("change", open);
addEventListener("hashchange", open);
open();
