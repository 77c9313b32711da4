// A card with a plot in it. What the user does to the plot goes into the address.

import { choose, currentAddress, trialLink } from "./address.js";
import { palette } from "./chart.js";
import { card, el, empty } from "./dom.js";
import { show } from "./format.js";
import { Component, createRef, h } from "./preact.mjs";

/**
 * An ECharts option, or a function that makes one for a width in pixels. An axis of a parallel plot
 * has a `brushKey`, under which the address holds the ranges that are brushed on it.
 * @typedef {Record<string, any> | ((width: number) => Record<string, any>)} Option
 */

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

/** @param {Record<string, any>} option */
const withDefaults = (option) => ({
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
});

/**
 * A mark that stands for a trial is named "trial 7", by itself or through its series.
 * @param {any} mark
 */
function openTrial({ data, seriesName }) {
  const id = /^trial (\d+)/.exec(data?.name ?? seriesName)?.[1];
  const session = currentAddress().query.get("name");
  if (id && session !== null) location.hash = trialLink(session, id);
}

/** @param {any} event */
function hideSeries({ name, selected }) {
  const others = currentAddress()
    .query.getAll("hide")
    .filter((hidden) => hidden !== name);
  choose({ hide: selected[name] ? others : [...others, name] });
}

/** @type {typeof Component<{title: string, option: Option, height?: number}>} */
const Base = Component;

class Plot extends Base {
  canvas = createRef();
  /** @type {import("echarts").ECharts | undefined} */
  chart;
  /** @type {string[]} */
  brushKeys = [];
  // Drawing in the middle of a drag would end the drag, so that waits.
  pressed = false;
  overdue = false;
  resizes = new ResizeObserver(() => this.fit());

  release = () => {
    this.pressed = false;
    // The click or the brush that this ends comes first.
    setTimeout(() => this.overdue && this.draw());
  };

  componentDidMount() {
    this.chart = echarts.init(this.canvas.current);
    this.chart.on("click", openTrial);
    this.chart.on("legendselectchanged", hideSeries);
    this.chart.on("axisareaselected", (event) => this.noteBrush(event));
    for (const event of ["pointerup", "pointercancel"]) addEventListener(event, this.release);
    this.resizes.observe(this.canvas.current);
    this.draw();
  }

  componentDidUpdate() {
    this.draw();
  }

  componentWillUnmount() {
    for (const event of ["pointerup", "pointercancel"]) removeEventListener(event, this.release);
    this.resizes.disconnect();
    this.chart?.dispose();
    this.chart = undefined;
  }

  fit() {
    const { chart, canvas } = this;
    const { clientWidth: width, clientHeight: height } = canvas.current;
    if (!chart || (chart.getWidth() === width && chart.getHeight() === height)) return;
    chart.resize();
    if (typeof this.props.option === "function") this.draw();
  }

  /** @param {any} event */
  noteBrush({ parallelAxisId: index, intervals }) {
    const ranges = intervals.map((/** @type {number[]} */ ends) => ends.join("~"));
    choose({ [this.brushKeys[index]]: ranges });
  }

  draw() {
    this.overdue = this.pressed;
    if (this.pressed || !this.chart) return;
    const { option: given } = this.props;
    const option = withDefaults(typeof given === "function" ? given(this.chart.getWidth()) : given);
    /** @type {{brushKey: string}[]} */
    const axes = Reflect.get(option, "parallelAxis") ?? [];
    this.brushKeys = axes.map(({ brushKey }) => brushKey);
    const named = axes.map((one, index) => ({ ...one, id: String(index), realtime: false }));
    this.chart.setOption(defused({ ...option, parallelAxis: named }), { notMerge: true });
    this.restore(this.chart, currentAddress().query);
  }

  /**
   * @param {import("echarts").ECharts} chart
   * @param {URLSearchParams} query
   */
  restore(chart, query) {
    const act = (/** @type {any} */ action) => chart.dispatchAction(action, { silent: true });
    for (const name of query.getAll("hide")) act({ type: "legendUnSelect", name: defused(name) });
    this.brushKeys.forEach((key, index) => {
      const intervals = query
        .getAll(key)
        .map((range) => range.split("~").map(Number))
        .filter((ends) => ends.length === 2 && ends.every(Number.isFinite));
      if (intervals.length)
        act({ type: "axisAreaSelect", parallelAxisId: String(index), intervals });
    });
  }

  render() {
    const { title, height } = this.props;
    return el("div", {
      ref: this.canvas,
      class: "chart",
      role: "img",
      "aria-label": title,
      style: { height: height && `${height}px` },
      onPointerDownCapture: () => (this.pressed = true),
    });
  }
}

/**
 * @param {string} title
 * @param {string} width its card's class
 * @param {Option | string} option or a sentence on why there is nothing to show
 * @param {{controls?: Child[], height?: number, caption?: string}} [more]
 */
export const plot = (title, width, option, { controls = [], height, caption } = {}) =>
  card(
    title,
    width,
    controls,
    typeof option === "string" ? empty(option) : h(Plot, { title, option, height }),
    caption ? el("p", "muted", caption) : null,
  );
