// The controls. Whatever users have named goes into the page as text, never as markup.

const STAGES = {repair: "#2e9e5b", cbs_resumed: "#2f7ed8", cbs_afresh: "#8e44ad",
                fallback: "#e67e22", improve: "#16a5a5", hold: "#d63031"};
const byId = id => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const floor = new Floor(byId("floor"), run, () => show(time));
let time = 0, playing = false, lastFrame = 0;

function show(moment) {
  time = Math.min(Math.max(moment, 0), run.duration);
  byId("scrub").value = time;
  byId("clock").textContent = `${time.toFixed(1)} s of ${run.duration.toFixed(1)}`;
  floor.draw(time);
  const robot = floor.selected;
  if (robot) {
    const [, status, reason] = robot.statuses[latest(robot.statuses, time)] || [0, "not yet known", ""];
    byId("details").textContent = `${robot.name}: ${status}${reason ? "\n" + reason : ""}`;
  }
}

function play(on) {
  if (on && time >= run.duration) time = 0;
  playing = on;
  byId("play").textContent = on ? "Pause" : "Play";
}

function frame(now) {
  if (playing) show(time + (now - lastFrame) / 1000 * byId("speed").value);
  if (playing && time >= run.duration) play(false);
  lastFrame = now;
  requestAnimationFrame(frame);
}

// One bar for each repair: its colour is the stage, its height the time taken, from 10 µs to 1 s.
function drawRepairs() {
  const canvas = byId("repairs"), pen = penFor(canvas), height = canvas.clientHeight;
  for (const repair of run.repairs) {
    const tall = height * Math.min(1, Math.max(0.1, (Math.log10(repair.seconds) + 5) / 5));
    pen.fillStyle = STAGES[repair.stage];
    pen.fillRect(repair.time / (run.duration || 1) * (canvas.clientWidth - 3), height - tall, 3, tall);
  }
}

function repairAt(event) {
  const moment = event.offsetX / event.target.clientWidth * run.duration;
  const gap = repair => Math.abs(repair.time - moment);
  return run.repairs.reduce((best, repair) => best && gap(best) <= gap(repair) ? best : repair, null);
}

function describe(repair) {
  return `${repair.stage} at ${repair.time} s took ${(1000 * repair.seconds).toFixed(2)} ms; cost ${repair.cost}`;
}

function select(event) {
  let least = Math.max(14, run.radius * floor.scale);
  floor.selected = null;
  for (const robot of run.robots) {
    const here = positionOf(robot, time), [x, y] = here ? floor.toScreen(here) : [Infinity, 0];
    const gap = Math.hypot(x - event.offsetX, y - event.offsetY);
    if (gap < least) { least = gap; floor.selected = robot; }
  }
  byId("details").textContent = "Click a robot for its status.";
  show(time);
}

function listen() {
  const canvas = byId("floor");
  let dragged = 0;
  canvas.onpointerdown = () => { dragged = 0; };
  canvas.onclick = event => dragged < 4 && select(event);
  canvas.onpointermove = event => {
    if (!event.buttons) return;
    dragged += Math.hypot(event.movementX, event.movementY);
    floor.centre[0] -= event.movementX / floor.scale;
    floor.centre[1] += event.movementY / floor.scale;
    show(time);
  };
  canvas.onwheel = event => {
    event.preventDefault();
    const fixed = floor.toWorld(event.offsetX, event.offsetY), zoom = event.deltaY < 0 ? 1.25 : 0.8;
    floor.scale *= zoom;
    floor.centre = floor.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) / zoom);
    show(time);
  };
  byId("play").onclick = () => play(!playing);
  byId("fit").onclick = () => { floor.fit(); show(time); };
  byId("scrub").oninput = event => show(Number(event.target.value));
  byId("repairs").onmousemove = event => { if (run.repairs.length) event.target.title = describe(repairAt(event)); };
  byId("repairs").onclick = event => {
    const repair = repairAt(event);
    if (!repair) return;
    floor.selected = null;
    byId("details").textContent = describe(repair);
    show(repair.time);
  };
  window.onresize = () => { drawRepairs(); show(time); };
}

function label() {
  document.title = byId("title").textContent = run.title;
  const summary = byId("summary");
  summary.textContent = [`${run.robots.length} robots, ${run.blocks.length} blocks`, ...run.problems.slice(0, 2)].join("; ");
  summary.className = run.problems.length ? "failed" : "";
  byId("scrub").max = run.duration;
  byId("stages").append("Repairs (taller took longer):");
  for (const [stage, colour] of Object.entries(STAGES)) {
    const count = run.repairs.filter(repair => repair.stage === stage).length;
    const swatch = document.createElement("i");
    swatch.style.background = colour;
    if (count) byId("stages").append(swatch, `${stage} ${count}`);
  }
}

label();
listen();
floor.fit();
drawRepairs();
show(0);
requestAnimationFrame(frame);
