// Draws a scene: the floor at one moment, whether of a finished run or of a live fleet.
//
// A scene has a time, the cell size, the fleet's radius, a map, a mask, the site's layers, blocks,
// waits and robots. A robot has a name, colour, radius, outline, width, pose, goal, status, reason,
// mode and whom it awaits. Its route, old route and cleared line are lists of points.

const TROUBLES = ["stalled", "silent", "off_route", "unreachable", "no_plan", "unplaced", "escaping"];
const BUTTONS = 54;  // pixels that they take at the bottom

class Floor {
  constructor(canvas) {
    this.canvas = canvas;
    this.scene = null;
    this.chosen = "";
    this.showsWaits = false;
    this.fitted = true;  // until someone pans or zooms
    this.centre = [0, 0];
    this.scale = 20;
  }

  fit() {
    const {origin, yaw, size: [w, h]} = this.scene.map, cos = Math.cos(yaw), sin = Math.sin(yaw);
    this.scale = 0.96 * Math.min(
      this.canvas.clientWidth / (Math.abs(w * cos) + Math.abs(h * sin)),
      Math.max(this.canvas.clientHeight - BUTTONS, 1) / (Math.abs(w * sin) + Math.abs(h * cos)));
    this.centre = [origin[0] + (w * cos - h * sin) / 2, origin[1] + (w * sin + h * cos - BUTTONS / this.scale) / 2];
  }

  toWorld(x, y) {
    return [this.centre[0] + (x - this.canvas.clientWidth / 2) / this.scale,
            this.centre[1] - (y - this.canvas.clientHeight / 2) / this.scale];
  }

  toScreen([x, y]) {
    return [this.canvas.clientWidth / 2 + (x - this.centre[0]) * this.scale,
            this.canvas.clientHeight / 2 - (y - this.centre[1]) * this.scale];
  }

  // The chosen robot, then the one that it waits for, and so on.
  chain() {
    const byName = new Map(this.scene.robots.map(robot => [robot.name, robot])), chain = new Set();
    for (let robot = byName.get(this.chosen); robot && !chain.has(robot); robot = byName.get(robot.awaits)) {
      chain.add(robot);
    }
    return [...chain];
  }

  draw() {
    const pen = this.pen = penFor(this.canvas), {scene} = this;
    if (this.fitted && scene.map) this.fit();
    pen.save();
    pen.translate(...this.toScreen([0, 0]));
    pen.scale(this.scale, -this.scale);
    pen.lineCap = pen.lineJoin = "round";
    this.drawMap(scene.map);
    this.drawMap(scene.mask);
    if (this.showsWaits) this.drawWaits();
    const signs = this.drawSite(), labels = [];
    signs.unshift(...this.drawBlocks());
    const robots = scene.robots.filter(robot => robot.pose), chain = this.chain().filter(robot => robot.pose);
    for (const robot of robots) this.drawLines(robot, robots.length);
    this.stroke(chain.map(robot => robot.pose), "#111", 2.5, [1, 6]);
    for (const robot of robots) {
      this.drawRobot(robot, chain.includes(robot));
      const named = robots.length <= 40 || scene.radius * this.scale > 9 || chain.includes(robot);
      if (named) labels[chain.includes(robot) ? "unshift" : "push"]([robot.name + (robot.mode === "auto" ? "" : ` (${robot.mode})`), robot.pose, robot.radius]);
    }
    pen.restore();
    this.drawLabels([...labels, ...signs], robots);
  }

  // Each goes above, beside or below its point, where it hides no robot and no earlier label.
  drawLabels(labels, robots) {
    const {pen, canvas} = this;
    const inView = ([x, y]) => x > -99 && y > -99 && x < canvas.clientWidth + 99 && y < canvas.clientHeight + 99;
    const taken = robots.map(({pose, radius}) => [...this.toScreen(pose), radius * this.scale, radius * this.scale]).filter(inView);
    Object.assign(pen, {textAlign: "center", textBaseline: "middle", font: "12px system-ui, sans-serif"});
    for (const [text, point, radius = this.scene.radius] of labels.filter(([, point]) => inView(this.toScreen(point)))) {
      const shown = text.length > 40 ? text.slice(0, 39) + "…" : text, half = pen.measureText(shown).width / 2 + 3;
      const [x, y] = this.toScreen(point), gap = radius * this.scale + 5;
      const spots = [[x, y - gap - 7], [x + gap + half, y], [x - gap - half, y], [x, y + gap + 7], [x, y - gap - 22]];
      const free = spots.filter(([u, v]) => taken.every(([a, b, w, h]) => Math.abs(a - u) > w + half || Math.abs(b - v) > h + 7));
      const spot = free.find(([u, v]) => u > half && u + half < canvas.clientWidth && v > 7) || free[0];
      if (!spot) continue;
      taken.push([...spot, half, 7]);
      pen.fillStyle = "#fafaf8d0";
      pen.fillRect(spot[0] - half, spot[1] - 7, 2 * half, 14);
      pen.fillStyle = "#111";
      pen.fillText(shown, spot[0], spot[1] + 1);
    }
  }

  drawRobot(robot, inChain) {
    const {pen} = this, [x, y, yaw] = robot.pose, radius = Math.max(robot.radius, 2 / this.scale);
    const troubled = TROUBLES.includes(robot.status), outlined = robot.outline && yaw !== undefined;
    pen.save();
    pen.translate(x, y);
    pen.rotate(yaw ?? 0);
    pen.beginPath();
    if (outlined) for (const corner of robot.outline) pen.lineTo(...corner); else pen.arc(0, 0, radius, 0, 7);
    pen.closePath();
    const rims = troubled || inChain ? [[troubled ? "#d63031" : "#111", 9], ["#fff", 4]] : this.showsWaits ? [["#fff", 3]] : [];
    for (const [colour, width] of rims) {
      Object.assign(pen, {strokeStyle: colour, lineWidth: width / this.scale});
      pen.stroke();
    }
    pen.fillStyle = robot.colour;
    pen.fill();
    if (yaw !== undefined) {
      const size = outlined ? radius / 2 : radius;
      pen.fillStyle = "#fff";
      pen.beginPath();
      for (const [ahead, aside] of [[0.9, 0], [-0.2, 0.45], [-0.2, -0.45]]) pen.lineTo(ahead * size, aside * size);
      pen.fill();
    }
    pen.restore();
  }

  // In a large fleet only the chosen robot and those just repaired show their routes.
  drawLines(robot, fleet) {
    const {pen} = this, {colour, old, cleared} = robot, bold = old || robot.name === this.chosen;
    if (cleared) this.stroke(cleared, colour + "38", robot.width * this.scale);
    if (old) this.stroke(old, "#555", 1.5, [5, 4]);
    if (!bold && fleet > 100) return;
    const {route} = robot;
    this.stroke(route, bold ? colour : colour + "aa", bold ? 3.5 : 2);
    for (const [point, share] of [[robot.goal, 1], [route.at(-1), 0.15]]) {  // it may end at a waiting place
      pen.beginPath();
      if (point) pen.arc(...point, share * this.scene.radius, 0, 7);
      pen.stroke();
    }
  }

  stroke(points, colour, pixels, dashes = []) {
    const {pen} = this;
    Object.assign(pen, {strokeStyle: colour, lineWidth: pixels / this.scale});
    pen.setLineDash(dashes.map(length => length / this.scale));
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
    pen.setLineDash([]);
  }

  drawSite() {
    const {pen} = this, labels = this.scene.site.flatMap(layer => layer.labels);
    pen.lineWidth = 1.5 / this.scale;
    for (const {colour, legs} of this.scene.site) {
      pen.strokeStyle = `rgb(${colour})`;
      pen.beginPath();
      for (const [start, end] of legs) { pen.moveTo(...start); pen.lineTo(...end); }
      pen.stroke();
    }
    return labels.length <= 60 ? labels : [];
  }

  drawMap(map) {
    if (!map) return;
    const {pen} = this;
    map.image ??= Object.assign(new Image(), {onload: () => this.draw(), src: map.source});
    pen.save();
    pen.translate(...map.origin);
    pen.rotate(map.yaw);
    pen.scale(1, -1);
    pen.imageSmoothingEnabled = map.image.width > map.size[0] * this.scale;
    pen.drawImage(map.image, 0, -map.size[1], ...map.size);
    pen.restore();
  }

  // Round, and in no block's colour. The longest wait is the darkest, and is drawn last.
  drawWaits() {
    const {pen} = this, {waits, cell} = this.scene, radius = Math.max(0.6 * cell, 4 / this.scale);
    for (const [x, y, seconds] of [...waits].reverse()) {
      const share = seconds / (waits[0][2] || 1);
      pen.fillStyle = `hsl(${140 + 120 * share} 70% ${80 - 50 * share}% / 85%)`;
      pen.beginPath();
      pen.arc(x, y, radius, 0, 7);
      pen.fill();
    }
  }

  drawBlocks() {
    const {pen} = this, {blocks, cell, time} = this.scene, side = Math.max(cell, 5 / this.scale);
    for (const block of blocks) {
      pen.fillStyle = time >= block.start ? "#d63031d0" : "#f0a500b0";
      for (const [x, y] of block.vertices) pen.fillRect(x - side / 2, y - side / 2, side, side);
      pen.beginPath();
      for (const corner of block.area) pen.lineTo(...corner);
      pen.fill();
    }
    return blocks.length > 12 ? [] : blocks.map(block => {
      const points = block.area.length ? block.area : block.vertices.slice(0, 1);
      const top = [points.reduce((sum, p) => sum + p[0], 0) / points.length, Math.max(...points.map(p => p[1]))];
      const left = block.end === null || time < block.start ? "" : ` (${duration(block.end - time)})`;
      return [block.id.slice(0, 30) + left, top, block.area.length ? 0 : side / 2];
    });
  }
}

function duration(seconds) {
  const whole = Math.ceil(Math.max(seconds, 0));
  return whole < 120 ? `${whole} s` : whole < 7200 ? `${Math.round(whole / 60)} min` : `${Math.round(whole / 3600)} h`;
}

// A tracked robot runs late, so its place on a route is found by position and not by time.
function restOf(points, [x, y]) {
  let best = points.length, least = Infinity;
  for (let i = 1; i < points.length; i++) {
    const dx = points[i][0] - points[i - 1][0], dy = points[i][1] - points[i - 1][1];
    const px = x - points[i - 1][0], py = y - points[i - 1][1];
    const share = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
    const gap = Math.hypot(px - share * dx, py - share * dy);
    if (gap < least - 0.02) { least = gap; best = i; }
  }
  return points.length ? [[x, y], ...points.slice(best)] : [];
}

// Clears a canvas, matches it to the screen's pixels, and returns its context.
function penFor(canvas) {
  const ratio = window.devicePixelRatio, pen = canvas.getContext("2d");
  const width = Math.round(canvas.clientWidth * ratio), height = Math.round(canvas.clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}
