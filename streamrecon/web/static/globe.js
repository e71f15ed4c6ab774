// Viewing directions on Mollweide's equal-area projection: rot runs across, and tilt 0 is on top.

import { byId } from "./dom.js";

const holder = byId("globe");
const drawn = new Map();

// From no views, through an even share in the middle, to four times that.
const COLOURS = [[24, 20, 48], [48, 76, 140], [52, 160, 170], [170, 215, 110], [255, 238, 130]];
const stops = COLOURS.map((rgb) => `rgb(${rgb})`).join();
holder.style.setProperty("--colours", `linear-gradient(to top, ${stops})`);

const mix = (a, b, share) => a + (b - a) * share;

function colourOf(share) {
  const place = (COLOURS.length - 1) * Math.min(Math.sqrt(share / 4), 1);
  const [below, above] = [COLOURS[Math.floor(place)], COLOURS[Math.ceil(place)]];
  return below.map((value, channel) => mix(value, above[channel], place % 1));
}

// The histogram, interpolated at `down` and `across`, both from 0 to 1.
function shareAt(histogram, down, across) {
  const [rows, columns] = [histogram.length, histogram[0].length];
  const row = Math.min(Math.max(down * rows - 0.5, 0), rows - 1);
  const column = (across + 1) * columns - 0.5;
  const along = (bins) =>
    mix(bins[Math.floor(column) % columns], bins[Math.ceil(column) % columns], column % 1);
  return mix(along(histogram[Math.floor(row)]), along(histogram[Math.ceil(row)]), row % 1);
}

function draw(canvas, views) {
  const histogram = String(views?.histogram);
  if (drawn.get(canvas) === histogram) return;
  drawn.set(canvas, histogram);
  const { width, height } = canvas;
  const image = new ImageData(width, height);
  for (let y = 0; views && y < height; y++) {
    const theta = Math.asin(1 - (2 * y + 1) / height);
    const cosTilt = (2 * theta + Math.sin(2 * theta)) / Math.PI;
    const span = width * Math.cos(theta);
    for (let x = Math.ceil((width - span) / 2); x < (width + span) / 2; x++) {
      const share = shareAt(views.histogram, (1 - cosTilt) / 2, (x - width / 2) / span + 0.5);
      image.data.set([...colourOf(share), 255], 4 * (y * width + x));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

export function showViews(views) {
  holder.classList.toggle("filled", Boolean(views));
  draw(holder.querySelector("canvas"), views);
}

export const showMainViews = (views) => draw(byId("small-globe"), views);
