// What every plot shares: its card, its empty state, and the theme.

import { trialLink } from "./api.js";
import { card, el, empty } from "./dom.js";
import { show } from "./format.js";

/** @param {string} name */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const palette = () => [
  colour("accent"),
  "#e08a1e",
  "#5b7fe8",
  "#d6589a",
  "#7ca82b",
  "#9a6ee0",
];

/** From the best to the worst. */
export const ramp = () => [colour("accent"), "#6fb7ae", "#d9c58f", "#e5a273"];

/**
 * @param {string} name
 * @param {object} [more]
 * @returns {any}
 */
export function axis(name, more = {}) {
  const line = { lineStyle: { color: colour("line") } };
  return {
    type: "value",
    scale: true,
    name,
    nameLocation: "middle",
    nameGap: 26,
    nameTruncate: { maxWidth: 200 },
    nameTextStyle: { color: colour("muted") },
    axisLine: { ...line, onZero: false },
    axisTick: { show: false },
    splitLine: line,
    axisLabel: label(show),
    ...more,
  };
}

/** @param {(value: any) => string} formatter */
export const label = (formatter) => ({
  color: colour("muted"),
  hideOverlap: true,
  width: 130,
  overflow: "truncate",
  formatter,
});

/**
 * A log axis that fits `values`. Left alone, ECharts jumps from one decade a tick to ten.
 * @param {number[]} values
 */
export function logScale(values) {
  const decades = Math.log10(Math.max(...values)) - Math.log10(Math.min(...values));
  return { type: "log", logBase: 10 ** Math.max(1, Math.ceil(decades / 6)), splitNumber: 8 };
}

export const legend = () => ({
  type: "scroll",
  top: 0,
  textStyle: { color: colour("text") },
  pageTextStyle: { color: colour("muted") },
});

/**
 * ECharts caches by text in plain objects, so a label such as "__proto__" would write to every
 * object's prototype. A zero-width space makes it harmless.
 * @param {any} part of an option
 * @returns {any}
 */
function defused(part) {
  if (typeof part === "string") return part in Object.prototype ? `${part}\u200b` : part;
  if (typeof part === "function") return (/** @type {any[]} */ ...all) => defused(part(...all));
  if (Array.isArray(part)) return part.map(defused);
  if (part?.constructor !== Object) return part;
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, defused(value)]));
}

/**
 * A mark that stands for a trial is named "trial 7", by itself or through its series.
 * @param {any} mark
 */
function openTrial({ data, seriesName }) {
  const id = /^trial (\d+)/.exec(data?.name ?? seriesName)?.[1];
  const session = new URLSearchParams(location.hash.split("?")[1]).get("name");
  if (id && session !== null) location.hash = trialLink(session, id);
}

export class Chart {
  /**
   * @param {string} title
   * @param {string} width its card's class
   * @param {import("./dom.js").Child[]} [controls]
   */
  constructor(title, width, controls = []) {
    this.canvas = el("div", { className: "chart", role: "img", ariaLabel: title });
    this.message = empty();
    this.element = card(title, width, controls, this.canvas, this.message);
    new ResizeObserver(() => echarts.getInstanceByDom(this.canvas)?.resize()).observe(this.canvas);
  }

  /** @param {any} option an ECharts option, or a sentence on why there is nothing to show */
  draw(option) {
    this.canvas.hidden = typeof option === "string";
    this.message.hidden = !this.canvas.hidden;
    if (typeof option === "string") {
      this.message.textContent = option;
      return;
    }
    const chart =
      echarts.getInstanceByDom(this.canvas) ?? echarts.init(this.canvas).on("click", openTrial);
    chart.setOption(
      defused({
        animation: false,
        color: palette(),
        grid: {
          left: 8,
          right: 16,
          top: option.legend ? 34 : 12,
          bottom: 8,
          outerBoundsContain: "all",
          outerBoundsMode: "same",
        },
        ...option,
        // Drawn on the canvas. The default tooltip is HTML, and would hold users' names.
        tooltip: { renderMode: "richText", confine: true, valueFormatter: show, ...option.tooltip },
      }),
      { replaceMerge: ["series", "xAxis", "yAxis", "grid", "parallelAxis"] },
    );
  }
}

/** @param {HTMLElement} root */
export function disposeCharts(root) {
  for (const canvas of root.querySelectorAll(".chart"))
    echarts.dispose(/** @type {HTMLElement} */ (canvas));
}
