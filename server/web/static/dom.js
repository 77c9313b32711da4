// Building the page. Text only ever enters it as text nodes, so nothing in a session can be markup.

import { trialLink } from "./api.js";

/** @typedef {Node | string | null} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> | string} properties or just the class
 * @param {...Child} children
 */
export function el(tag, properties = "", ...children) {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  element.append(...children.filter((child) => child !== null));
  return element;
}

/**
 * Replaces the content only if it differs, so that a selection survives a refresh.
 * @param {HTMLElement} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  const next = el("div", "", ...children);
  if (next.innerHTML !== element.innerHTML) element.replaceChildren(...next.childNodes);
}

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
export function meter(share) {
  const bar = el("div");
  bar.style.width = `${100 * Math.min(share, 1)}%`;
  return el("div", "meter", bar);
}

/**
 * A click anywhere in a trial's row opens it, unless it selects text.
 * @param {Event} event
 */
function followRow({ target }) {
  const link = target instanceof Element && target.closest("tr")?.querySelector("a.trial");
  if (link instanceof HTMLElement && link !== target && getSelection()?.isCollapsed) link.click();
}

/**
 * @param {string} session
 * @param {number} id
 */
export const trialCell = (session, id) =>
  el("a", { className: "trial", href: trialLink(session, id) }, String(id));

/**
 * @param {Child[]} header
 * @param {Child[][]} rows
 */
export function table(header, rows) {
  const cell = (/** @type {Child} */ content) =>
    el("td", { title: typeof content === "string" ? content : "" }, content);
  return el(
    "div",
    "scroll",
    el(
      "table",
      "",
      el("thead", "", el("tr", "", ...header.map((name) => el("th", "", name)))),
      el("tbody", { onclick: followRow }, ...rows.map((row) => el("tr", "", ...row.map(cell)))),
    ),
  );
}

/**
 * @param {string} label for screen readers
 * @param {string[]} options
 * @param {() => void} changed
 */
export const select = (label, options, changed) =>
  el(
    "select",
    { ariaLabel: label, onchange: changed },
    ...options.map((option) => el("option", { value: option }, option)),
  );
