// Asks the server for each new frame, and says so when it or the planner has gone.

const NO_SERVER = "The connection to this page's server is lost: it may have ended. This is the last that was seen. Trying again…";
const NO_PLANNER = "The planner is not answering. The page will go on by itself when it is back.";
let ground = {version: null, map: null, mask: null, site: []}, fetchingGround = false, number = -1;

async function get(path, seconds) {
  const response = await fetch(path, {signal: AbortSignal.timeout(1000 * seconds)});
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

// A large map takes a while, and the robots do not wait for it.
function fetchGround(version) {
  fetchingGround = true;
  get("floor.json", 60).then(found => { ground = {...found, version}; }, () => {})
    .finally(() => { fetchingGround = false; });
}

function sceneOf(frame) {
  const robots = frame.robots.map(robot =>
    ({...robot, ...frame.kinds[robot.kind], route: robot.pose ? restOf(robot.route, robot.pose) : []}));
  const notes = frame.refused.map(text => `Refused, and not in force: ${text}`);
  if (frame.more) notes.push(`${frame.more} more blocks are not shown`);
  return {...frame, ...ground, robots, notes};
}

function summarise({robots, paused}) {
  const counts = new Map(), troubled = robots.some(robot => rankOf(robot) === 0);
  for (const {status} of [...robots].sort((a, b) => rankOf(a) - rankOf(b))) counts.set(status, (counts.get(status) || 0) + 1);
  const parts = [...counts].map(([status, count]) => `${count} ${status}`);
  write(byId("summary"), (paused && !counts.has("paused") ? "Paused: " : "") + (parts.join(", ") || "no robots"));
  byId("summary").className = troubled || paused ? "failed" : "";
}

function warn(text) {
  write(byId("alert"), text);
  document.body.classList.toggle("stale", text !== "");
}

async function follow() {
  for (;;) {
    const query = new URLSearchParams({after: number, robot: floor.chosen, ...floor.showsWaits && {waits: 1}});
    const frame = await get(`fleet.json?${query}`, 3).catch(() => null);
    warn(!frame ? NO_SERVER : frame.silent ? NO_PLANNER : "");
    if (frame) number = frame.number;
    if (frame?.robots) {
      if (frame.floor !== ground.version && !fetchingGround) fetchGround(frame.floor);
      present(sceneOf(frame));
      summarise(frame);
    }
    if (!frame || document.hidden) await new Promise(done => setTimeout(done, 1000));
  }
}

document.body.classList.add("live");
follow();
