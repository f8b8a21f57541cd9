// The lists beside the floor. Whatever users have named goes in as text, never as markup.

const RANKS = ["trouble", "held", "moving", "resting"];
const rows = new Map();

function rankOf({status}) {
  return TROUBLES.includes(status) ? 0 : status === "moving" ? 2 : ["arrived", "idle"].includes(status) ? 3 : 1;
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function stateOf(robot) {
  return robot.mode === "auto" ? robot.status : `${robot.status} (${robot.mode})`;
}

function rowOf(robot) {
  if (!rows.has(robot.name)) {
    const row = document.createElement("li");
    row.append(...["i", "b", "span", "small"].map(tag => document.createElement(tag)));
    row.onpointerdown = event => event.pointerType === "mouse" && choose(robot.name);  // before it moves
    row.onclick = event => event.pointerType !== "mouse" && choose(robot.name);
    rows.set(robot.name, row);
  }
  const row = rows.get(robot.name), [dot, name, state, reason] = row.children;
  const look = RANKS[rankOf(robot)] + (robot.name === floor.chosen ? " chosen" : "");
  if (row.className !== look) row.className = look;
  if (row.colour !== robot.colour) dot.style.background = row.colour = robot.colour;
  write(name, robot.name);
  write(state, stateOf(robot));
  write(reason, robot.reason);
  return row;
}

// Moves as few rows as it can: in a large fleet, most keep their order.
function listRobots(robots) {
  const list = byId("robots"), wanted = [...robots].sort((a, b) => rankOf(a) - rankOf(b)).map(rowOf);
  const kept = new Set(wanted);
  for (const [name, row] of rows) if (!kept.has(row)) { row.remove(); rows.delete(name); }
  let next = list.firstChild;
  for (const row of wanted) {
    if (next && next !== row && next.nextSibling === row) next = row;
    if (next === row) next = row.nextSibling; else list.insertBefore(row, next);
  }
}

function listBlocks({blocks, time, notes = []}) {
  const lines = blocks.map(({id, start, end}) => {
    const ends = end === null ? "until it is cleared" : time < start ? `for ${duration(end - start)}` : `${duration(end - time)} left`;
    return `${id || "a block"}: ${time < start ? `begins in ${duration(start - time)}, ` : ""}${ends}`;
  });
  const list = byId("blocks"), shown = [...notes, ...lines.slice(0, 200)];
  while (list.children.length > shown.length) list.lastChild.remove();
  shown.forEach((line, i) => write(list.children[i] || list.appendChild(document.createElement("li")), line));
}

function explain(chain) {
  const lines = chain.map((robot, depth) => {
    const state = stateOf(robot), said = robot.reason.startsWith(`${state} `) ? [robot.reason] : [state, robot.reason];
    const goal = !depth && robot.goal ? `, bound for (${robot.goal.map(value => +value.toFixed(2)).join(", ")})` : "";
    return `${depth ? "↳ " : ""}${robot.name}${robot.status === "arrived" ? "" : goal}: ${said.filter(Boolean).join(" – ")}`;
  });
  write(byId("details"), lines.join("\n") || "Click a robot to see whom it waits for.\nDrag to pan, and scroll or pinch to zoom.");
}

function list(scene) {
  listRobots(scene.robots);
  listBlocks(scene);
  explain(floor.chain());
  const longest = scene.waits[0] ? `up to ${duration(scene.waits[0][2])}` : "none yet";
  write(byId("scale"), floor.showsWaits ? longest + (scene.duration ? " in the whole run" : "") : "");
  byId("keepout").hidden = !scene.mask;
  for (const name of ["stations", "zones"]) byId(name).hidden = !scene.site.some(layer => layer.name === name && layer.legs.length);
}
