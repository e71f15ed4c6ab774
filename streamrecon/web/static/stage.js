// The squares as pictures: on each grid, where the stage was for them, and as bars by rank.

import { byId, element, fill, shape } from "./dom.js";
import { count, percent } from "./words.js";

const TONES = { good: "good", poor: "bad", empty: "caution" };
// In hundredths of the picture's width.
const [SPAN, LARGEST, SMALLEST] = [80, 9, 2.5];

function mark({ name, rank, verdict, excluded, current, yield: share }, [x, y], size) {
  const corner = { x: -size / 2, y: -size / 2, width: size, height: size, rx: size / 8 };
  return shape(
    "g",
    { transform: `translate(${x.toFixed(2)} ${y.toFixed(2)})`, class: excluded && "excluded", "data-tone": TONES[verdict] },
    shape("title", {}, `${name}: yield ${percent(share)}`),
    shape("rect", corner),
    size > 4 && shape("text", { "font-size": size * (rank < 100 ? 0.58 : 0.42) }, String(rank)),
    current && shape("circle", { r: 0.85 * size }),
  );
}

function picture(squares) {
  const ranges = [0, 1].map((axis) => squares.map((one) => one.stage_um[axis])).map((along) => [Math.min(...along), Math.max(...along)]);
  const scale = SPAN / Math.max(100, ...ranges.map(([low, high]) => high - low));
  const [left, bottom] = ranges.map(([low, high]) => (low + high) / 2);
  const places = squares.map(({ stage_um: [x, y] }) => [scale * (x - left), scale * (bottom - y)]);
  const gaps = places.map(([x, y], own) =>
    Math.min(...places.map(([u, v], other) => (own === other ? Infinity : Math.max(Math.abs(x - u), Math.abs(y - v))))),
  );
  const size = Math.max(SMALLEST, Math.min(LARGEST, 0.85 * gaps.sort((a, b) => a - b)[gaps.length >> 2]));
  const half = (scale * (ranges[1][1] - ranges[1][0])) / 2 + 10;
  const microns = [1000, 500, 200, 100, 50, 20].find((length) => scale * length <= 30) ?? 2000;
  return shape(
    "svg",
    { viewBox: `-50 ${-half} 100 ${2 * half + 6}`, role: "img", "aria-label": "Squares by stage position" },
    ...squares.map((one, place) => mark(one, places[place], size)),
    shape("path", { class: "ruler", d: `M-46 ${half + 2}h${scale * microns}` }),
    shape("text", { x: -44 + scale * microns, y: half + 2 }, `${count(microns)} µm`),
  );
}

export function showStage({ squares, grids }) {
  const placed = squares.map((one, place) => ({ ...one, rank: place + 1 })).filter((one) => one.stage_um);
  const figures = grids.map(({ name }) => {
    const own = placed.filter(({ grid }) => grid === name);
    return own.length && element("figure", {}, grids.length > 1 && element("figcaption", {}, name), picture(own));
  });
  byId("stage").hidden = !placed.length;
  fill(byId("stage-pictures"), ...figures);
}

export function showYields({ squares }) {
  const bar = ({ yield: share, verdict }, place) => {
    const height = Math.min(Math.max(share ?? 0, 0.02), 1);
    return shape("rect", { x: place, y: 1 - height, width: 0.8, height, "data-tone": TONES[verdict] });
  };
  byId("yields").setAttribute("viewBox", `0 0 ${Math.max(squares.length, 10)} 1`);
  fill(byId("yields"), ...(squares.length > 1 ? squares.map(bar) : []));
}
