// Panning, zooming and choosing a robot, by mouse or by touch.

const TAP = 8;  // pixels that one finger may slide, and still tap
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const floor = new Floor(byId("floor"));

function present(scene = floor.scene) {
  if (!(floor.scene = scene)) return;
  floor.draw();
  list(scene);
}

function choose(name) {
  floor.chosen = name;
  present();
}

function robotAt(x, y) {
  let least = Infinity, found = "";
  for (const robot of floor.scene?.robots.filter(robot => robot.pose) ?? []) {
    const [u, v] = floor.toScreen(robot.pose), gap = Math.hypot(u - x, v - y);
    if (gap < Math.min(least, Math.max(20, robot.radius * floor.scale))) { least = gap; found = robot.name; }
  }
  return found;
}

function zoom(factor, fixed = floor.centre) {
  floor.scale *= factor;
  floor.centre = floor.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) / factor);
  floor.fitted = false;
  present();
}

function listen() {
  const canvas = byId("floor"), fingers = new Map();
  let dragged = 0;
  canvas.onpointerdown = event => {
    dragged *= fingers.size > 0;
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = event => fingers.delete(event.pointerId);
  canvas.onclick = event => dragged < TAP && choose(robotAt(event.offsetX, event.offsetY));
  canvas.onpointermove = event => {
    const from = fingers.get(event.pointerId), to = [event.offsetX, event.offsetY];
    write(byId("pointer"), `x ${floor.toWorld(...to).map(value => value.toFixed(2)).join(", y ")}`);
    if (!from) return;
    const other = [...fingers.values()].find(finger => finger !== from);
    const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    fingers.set(event.pointerId, to);
    if ((dragged += other ? TAP : gap(from, to)) < TAP) return;
    if (other) return zoom((gap(to, other) + 1) / (gap(from, other) + 1), floor.toWorld(...other));
    floor.centre = [floor.centre[0] - (to[0] - from[0]) / floor.scale, floor.centre[1] + (to[1] - from[1]) / floor.scale];
    zoom(1);
  };
  canvas.onwheel = event => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, floor.toWorld(event.offsetX, event.offsetY));
  };
  byId("closer").onclick = () => zoom(1.5);
  byId("farther").onclick = () => zoom(1 / 1.5);
  byId("fit").onclick = () => { floor.fitted = true; present(); };
  byId("waits").onchange = event => { floor.showsWaits = event.target.checked; present(); };
  floor.showsWaits = byId("waits").checked;
  window.addEventListener("resize", () => present());
}

document.title = byId("title").textContent = data.title;
listen();
