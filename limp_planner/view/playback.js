// Plays a finished run. Its tracks are flat lists of x, y and time.

const STAGES = {repair: "#2e9e5b", cbs_resumed: "#2f7ed8", cbs_afresh: "#8e44ad",
                fallback: "#e67e22", improve: "#16a5a5", hold: "#d63031"};
const run = data;
let time = 0, playing = false, lastFrame = 0;

// Returns how many of the first `count` items have a time of at most `time`.
function countUntil(count, timeAt, time) {
  let low = 0, high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeAt(middle) <= time) low = middle + 1; else high = middle;
  }
  return low;
}

const latest = (list, time) => countUntil(list.length, i => list[i][0], time) - 1;
const passed = (track, time) => countUntil(track.length / 3, i => track[3 * i + 2], time);

function pointOn(track, time) {
  if (!track.length) return null;
  const count = passed(track, time);
  const a = 3 * Math.max(count - 1, 0), b = Math.min(3 * count, track.length - 3);
  const share = a === b ? 0 : (time - track[a + 2]) / (track[b + 2] - track[a + 2]);
  return [0, 1].map(axis => track[a + axis] + share * (track[b + axis] - track[a + axis]));
}

function positionOf(robot, time) {
  if (robot.poses.length) return pointOn(robot.poses, time);
  const index = latest(robot.routes, time);
  return index < 0 ? null : pointOn(robot.routes[index][1], time);
}

function ahead(robot, track, time) {
  const here = positionOf(robot, time);
  if (!here || !track.length) return [];
  const points = Array.from({length: track.length / 3}, (_, i) => [track[3 * i], track[3 * i + 1]]);
  return robot.poses.length ? restOf(points, here) : [here, ...points.slice(passed(track, time))];
}

function robotAtTime(robot) {
  const here = positionOf(robot, time), heading = pointOn(robot.headings, time);
  const pose = here && heading ? [...here, Math.atan2(heading[1], heading[0])] : here;
  const [, status, reason, mode, awaits, goal] = robot.statuses[latest(robot.statuses, time)] || [0, "not yet known", "", "auto", ""];
  const index = latest(robot.routes, time), [since, track] = robot.routes[index] || [0, []];
  const old = index > 0 && time - since < 4 * run.period && ahead(robot, robot.routes[index - 1][1], since);
  // It may be chosen between two scenes, so its route is worked out when it is drawn.
  return {...robot, pose, status, reason, mode, awaits, goal, old, get route() { return ahead(robot, track, time); }};
}

function show(moment) {
  time = Math.min(Math.max(moment, 0), run.duration);
  byId("scrub").value = time;
  byId("clock").textContent = `${time.toFixed(1)} s of ${run.duration.toFixed(1)}`;
  const blocks = run.blocks.filter(b => b.announced <= time && time < Math.min(b.end ?? Infinity, b.lifted ?? Infinity));
  const map = run.maps.findLast(m => m.time <= time) || run.maps[0], mask = run.masks.findLast(m => m.time <= time);
  present({...run, time, map, mask, blocks, robots: run.robots.map(robotAtTime)});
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

function wire() {
  byId("play").onclick = () => play(!playing);
  byId("scrub").oninput = event => show(Number(event.target.value));
  byId("repairs").onmousemove = event => { if (run.repairs.length) event.target.title = describe(repairAt(event)); };
  byId("repairs").onclick = event => {
    const repair = repairAt(event);
    if (!repair) return;
    floor.chosen = "";
    show(repair.time);
    byId("details").textContent = describe(repair);
  };
  window.addEventListener("resize", drawRepairs);
}

function label() {
  const summary = byId("summary");
  const count = (things, word) => `${things.length} ${word}${things.length === 1 ? "" : "s"}`;
  summary.textContent = [`${count(run.robots, "robot")}, ${count(run.blocks, "block")}`, ...run.problems.slice(0, 2)].join("; ");
  summary.className = run.problems.length ? "failed" : "";
  byId("scrub").max = run.duration;
  byId("stages").append("Repairs (taller took longer):");
  for (const [stage, colour] of Object.entries(STAGES)) {
    const repairs = run.repairs.filter(repair => repair.stage === stage).length;
    const swatch = document.createElement("i");
    swatch.style.background = colour;
    if (repairs) byId("stages").append(swatch, `${repairs} by ${stage}`);
  }
}

label();
wire();
drawRepairs();
show(0);
requestAnimationFrame(frame);
