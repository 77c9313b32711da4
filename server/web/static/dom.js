// The parts of a page. Text only ever enters it as text nodes, so nothing in a session can be markup.

import { choose, trialLink } from "./address.js";
import { shortener } from "./labels.js";
import { h } from "./preact.mjs";

/**
 * Describes an element. Preact changes only what differs from the last description, so the focus,
 * a selection and a table's scrolling survive a refresh.
 * @param {keyof HTMLElementTagNameMap} tag
 * @param {Record<string, unknown> | string} properties or just the class
 * @param {...Child} children
 * @returns {Child}
 */
export const el = (tag, properties = "", ...children) =>
  h(
    /** @type {string} */ (tag),
    typeof properties === "string" ? { class: properties || null } : properties,
    ...children,
  );

/**
 * @param {string} title
 * @param {string} width its class
 * @param {Child[]} controls
 * @param {...Child} content
 */
export const card = (title, width, controls, ...content) =>
  el(
    "section",
    `card ${width}`,
    el("div", "row", el("h2", "", title), el("div", "row end", ...controls)),
    ...content,
  );

/** @param {...Child} message */
export const empty = (...message) => el("div", "empty", ...message);

/** @param {string} state */
export const badge = (state) => el("span", `badge ${state}`, state);

/** @param {number} share */
export const meter = (share) =>
  el("div", "meter", el("div", { style: { width: `${100 * Math.min(share, 1)}%` } }));

/**
 * Without an action it is greyed out. It is not disabled, since that would drop the focus.
 * @param {string} label
 * @param {((event: Event) => unknown) | null} action
 * @param {Record<string, unknown>} [more]
 */
export const button = (label, action, more = {}) =>
  el("button", { type: "button", onClick: action, "aria-disabled": !action, ...more }, label);

/**
 * A click anywhere in a trial's row opens it, unless it selects text or is on a button.
 * @param {Event} event
 */
function followRow({ target }) {
  const link = target instanceof Element && target.closest("tr")?.querySelector("a.trial");
  if (target instanceof HTMLButtonElement) return;
  if (!(link instanceof HTMLElement) || link === target || !getSelection()?.isCollapsed) return;
  link.focus({ preventScroll: true });
  link.click();
}

/**
 * @param {string} session
 * @param {number} id
 */
export const trialCell = (session, id) =>
  el("a", { class: "trial", href: trialLink(session, id) }, String(id));

/**
 * A long text takes several lines, since names often differ only at their ends.
 * @param {Child} content
 */
const wrapped = (content) =>
  typeof content === "string" && content.length > 40 ? el("span", "long", content) : content;

/**
 * @param {Child[]} header
 * @param {Child[][]} rows
 * @param {(string | number)[]} [keys] of the rows, where those can move
 */
export function table(header, rows, keys) {
  const cell = (/** @type {Child} */ content) =>
    el("td", { title: typeof content === "string" ? content : "" }, wrapped(content));
  return el(
    "div",
    "scroll",
    el(
      "table",
      "",
      el("thead", "", el("tr", "", ...header.map((name) => el("th", "", wrapped(name))))),
      el(
        "tbody",
        { onClick: followRow },
        ...rows.map((row, i) => el("tr", { key: keys?.[i] }, ...row.map(cell))),
      ),
    ),
  );
}

/**
 * A list that sets one key of the address.
 * @param {string} label for screen readers
 * @param {string} key
 * @param {string[]} options
 * @param {string} value
 * @param {import("./address.js").Changes} [also] what else a choice changes
 */
export function picker(label, key, options, value, also = {}) {
  const short = shortener(options, 28);
  return el(
    "select",
    {
      "aria-label": label,
      value,
      onChange: (/** @type {{target: HTMLSelectElement}} */ { target }) =>
        choose({ ...also, [key]: target.value }),
    },
    ...options.map((option) => el("option", { value: option, title: option }, short(option))),
  );
}
