// A contour map of two parameters, smoothed from the trials' ranks.

import { colour, ramp } from "./chart.js";
import { dimensionAxis } from "./dimensions.js";
import { show } from "./format.js";

const CELLS = 48;
const LEVELS = 10;

/**
 * Inverse distance weighting, over the unit square.
 * @param {number[][]} points x, y and rank
 */
function smooth(points) {
  const reach = 0.5 / points.length + 0.002; // squared; it keeps single trials from making spikes
  return Array.from({ length: CELLS * CELLS }, (_, cell) => {
    const [cellX, cellY] = [cell % CELLS, Math.floor(cell / CELLS)].map(
      (index) => (index + 0.5) / CELLS,
    );
    let sum = 0;
    let weights = 0;
    for (const [x, y, rank] of points) {
      const weight = 1 / ((x - cellX) ** 2 + (y - cellY) ** 2 + reach) ** 3;
      sum += weight * rank;
      weights += weight;
    }
    return sum / weights;
  });
}

/**
 * @param {import("./dimensions.js").Dimension[]} pair
 * @param {import("./dimensions.js").Result[]} results
 */
export function contour(pair, results) {
  const dots = results
    .map(({ trial, rank, value }) => [
      ...pair.map(({ place }) => place(trial)),
      rank,
      value,
      trial.id,
    ])
    .filter((dot) => dot.every(Number.isFinite));
  if (dots.length < 5) return "This needs five complete trials that have both parameters.";
  const heights = smooth(
    dots.map((dot) => [
      ...pair.map(({ least, most }, i) => (dot[i] - least) / (most - least)),
      dot[2],
    ]),
  );
  const bands = d3
    .contours()
    .size([CELLS, CELLS])
    .thresholds(Array.from({ length: LEVELS }, (_, level) => level / LEVELS))(heights);
  return {
    tooltip: {
      formatter: (/** @type {any} */ { value }) => `trial ${value[4]}: ${show(value[3])}`,
    },
    xAxis: dimensionAxis(pair[0]),
    yAxis: dimensionAxis(pair[1]),
    series: [
      {
        type: "custom",
        silent: true,
        data: bands.map(() => pair.map(({ least }) => least)),
        renderItem(/** @type {any} */ { dataIndex, coordSys: { x, y, width, height } }) {
          const pixel = (/** @type {number[]} */ [column, row]) =>
            `${x + (column / CELLS) * width},${y + (1 - row / CELLS) * height}`;
          const pathData = bands[dataIndex].coordinates
            .flat()
            .map((ring) => `M${ring.map(pixel).join("L")}Z`)
            .join("");
          return {
            type: "path",
            shape: { pathData },
            style: { fill: echarts.color.lerp(dataIndex / (LEVELS - 1), ramp()), stroke: "#0002" },
          };
        },
      },
      {
        type: "scatter",
        data: dots.map((value) => ({ name: `trial ${value[4]}`, value })),
        symbolSize: 5,
        z: 3,
        itemStyle: { color: colour("card"), borderColor: colour("text"), borderWidth: 0.5 },
      },
    ],
  };
}
