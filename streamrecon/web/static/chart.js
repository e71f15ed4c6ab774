// A uPlot chart that fills its element, in the page's colours and sizes.

import { byId, element } from "./dom.js";
import uPlot from "./vendor/uplot.js";

const rootStyle = () => getComputedStyle(document.documentElement);
const colour = (name) => rootStyle().getPropertyValue(`--${name}`);

export class Chart {
  #holder;
  #design;
  #reading = element("p", { class: "reading" });
  #data = null;
  #plot = null;

  // `design` has a `caption`, the `series`, uPlot's `axes` and `scales`, and `describe`, which
  // words the point under the pointer from its x and the series' values there.
  constructor(id, design) {
    this.#holder = byId(id);
    this.#design = design;
    this.#holder.append(this.#legend(), this.#reading);
    new ResizeObserver(() => this.#build()).observe(this.#holder);
  }

  // One list of [x, y] points for each series.
  show(...series) {
    const known = series.map((points) => points.filter((point) => point.every(Number.isFinite)));
    const tables = known.map((points) => [0, 1].map((axis) => points.map((point) => point[axis])));
    this.#data = known[0].length ? uPlot.join(tables) : null;
    this.#holder.classList.toggle("filled", this.#data !== null);
    if (this.#plot && this.#data) this.#plot.setData(this.#data);
    else this.#build();
  }

  // Other series, for the next `show`.
  restyle(series) {
    if (JSON.stringify(series) === JSON.stringify(this.#design.series)) return;
    this.#design = { ...this.#design, series };
    this.#holder.querySelector(".legend").replaceWith(this.#legend());
    this.#data = null;
    this.#build();
  }

  #legend() {
    const legend = element("div", { class: "legend" }, element("span", {}, this.#design.caption));
    for (const series of this.#design.series.filter(({ label }) => label)) {
      const swatch = element("i", { class: series.dots && "dot" });
      swatch.style.background = colour(series.colour);
      legend.append(element("span", {}, swatch, series.label));
    }
    return legend;
  }

  #build() {
    this.#plot?.destroy();
    // A chart on a hidden tab has no size, and is built when it gets one.
    const canShow = this.#data && this.#holder.clientWidth;
    this.#plot = canShow ? new uPlot(this.#options(), this.#data, this.#holder) : null;
    this.#reading.textContent = "";
  }

  #options() {
    const { series, axes, scales } = this.#design;
    const rem = parseFloat(rootStyle().fontSize);
    const top = this.#holder.querySelector(".legend").offsetHeight + 0.6 * rem;
    return {
      width: this.#holder.clientWidth,
      height: this.#holder.clientHeight,
      padding: [top, axes.length > 2 ? 0 : 1.2 * rem, axes[0].show === false ? 0.5 * rem : 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      scales: { ...scales, x: { time: false, ...scales.x } },
      series: [{}, ...series.map((one) => seriesOptions(one, rem))],
      axes: axes.map((axis, number) => axisOptions(axis, number, rem)),
      hooks: { setCursor: [(plot) => this.#point(plot)] },
    };
  }

  #point({ data, cursor: { idx } }) {
    this.#reading.textContent = idx == null ? "" : this.#design.describe(...data.map((row) => row[idx]));
  }
}

function seriesOptions({ colour: name, dots, faint, dashed, width = 0.16, scale = "y" }, rem) {
  const stroke = colour(name) + (faint ? "66" : "");
  const alone = (plot, series) => plot.data[series].filter(Number.isFinite).length === 1;
  return {
    scale,
    stroke,
    spanGaps: true,
    width: dots ? 0 : width * rem,
    dash: dashed ? [0.3 * rem * devicePixelRatio, 0.3 * rem * devicePixelRatio] : [],
    points: { show: dots ? true : alone, size: (dots ?? 0.5) * rem, width: 0, fill: stroke },
  };
}

function axisOptions({ label, colour: name = "quiet", size = 3.9, ...rest }, number, rem) {
  return {
    stroke: colour(name),
    font: `${Math.round(0.85 * rem)}px system-ui, sans-serif`,
    size: (number ? size : 1.5) * rem,
    gap: 0.35 * rem,
    space: (number ? 2 : 5.5) * rem,
    ticks: { show: false },
    grid: { show: number < 2, stroke: colour("line"), width: 1 },
    values: (plot, ticks) => ticks.map((tick) => (tick == null ? "" : label(tick, plot))),
    ...rest,
  };
}
