// A page is a function from the address to what is shown. It keeps nothing between calls, and
// reads only through the store, so it cannot show what an earlier version of a session held.

import { comparePage } from "./compare.js";
import { listPage } from "./list.js";
import { sessionPage } from "./session.js";
import { trialPage } from "./trial.js";

/** @type {Map<string, (query: URLSearchParams) => Promise<Child[]>>} */
const PAGES = new Map([
  ["session", sessionPage],
  ["trial", trialPage],
  ["compare", comparePage],
]);

/** @param {Address} address */
export const sessionsAt = ({ path, query }) => (PAGES.has(path) ? query.getAll("name") : []);

/** @param {Address} address */
export const pageAt = (address) =>
  ((sessionsAt(address).length && PAGES.get(address.path)) || listPage)(address.query);
