import { Camera } from "./camera.js";
import { byId } from "./dom.js";
import { asOneTabStop } from "./roving.js";

asOneTabStop(byId("routes"));

// An application that has no routes has no chart.
const canvas = document.getElementById("canvas");
if (canvas !== null) {
  asOneTabStop(byId("exits"));
  const camera = new Camera(canvas);
  camera.showStart();
  canvas.addEventListener("keydown", (event) => camera.handleKey(event, true));
}
