// The map in 3D, or as flat pictures where the browser cannot draw that.

import { byId, element } from "./dom.js";

const holder = byId("surface");

// Remote desktops often have no WebGL.
function withoutWebGL() {
  const image = element("img", { alt: "Projections and slices of the map" });
  holder.append(image);
  image.addEventListener("load", () => holder.classList.add("filled"));
  byId("threshold").parentElement.replaceChildren("This browser has no WebGL, so the surface is not shown.");
  byId("coloured").parentElement.hidden = true;
  return { show: (volume) => volume && (image.src = `classes/${volume.number}/preview.png?${volume.snapshot_id}`) };
}

const viewer = element("canvas").getContext("webgl2") ? new (await import("./isosurface.js")).Isosurface() : withoutWebGL();

// The last picture is hidden from the moment that it is taken away until the next one is drawn.
export function showSurface(volume) {
  if (!volume) holder.classList.remove("filled");
  viewer.show(volume);
}
