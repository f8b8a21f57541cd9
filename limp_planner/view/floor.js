// Draws the floor at one moment. Tracks are flat lists of x, y and time.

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

// A tracked robot runs late, so its place on a route is found by position and not by time.
function nearestLeg(track, [x, y]) {
  let best = track.length / 3, least = Infinity;
  for (let i = 3; i < track.length; i += 3) {
    const dx = track[i] - track[i - 3], dy = track[i + 1] - track[i - 2];
    const px = x - track[i - 3], py = y - track[i - 2];
    const share = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
    const gap = Math.hypot(px - share * dx, py - share * dy);
    if (gap < least - 1e-3) { least = gap; best = i / 3; }
  }
  return best;
}

function positionOf(robot, time) {
  if (robot.poses.length) return pointOn(robot.poses, time);
  const index = latest(robot.routes, time);
  return index < 0 ? null : pointOn(robot.routes[index][1], time);
}

class Floor {
  constructor(canvas, run, loaded) {
    this.canvas = canvas;
    this.run = run;
    this.selected = null;
    for (const map of [...run.maps, ...run.masks]) {
      map.image = Object.assign(new Image(), {onload: loaded, src: map.source});
    }
  }

  fit() {
    const {origin, yaw, size: [w, h]} = this.run.maps.at(-1), cos = Math.cos(yaw), sin = Math.sin(yaw);
    this.centre = [origin[0] + (w * cos - h * sin) / 2, origin[1] + (w * sin + h * cos) / 2];
    this.scale = 0.96 * Math.min(
      this.canvas.clientWidth / (Math.abs(w * cos) + Math.abs(h * sin)),
      this.canvas.clientHeight / (Math.abs(w * sin) + Math.abs(h * cos)));
  }

  toWorld(x, y) {
    return [this.centre[0] + (x - this.canvas.clientWidth / 2) / this.scale,
            this.centre[1] - (y - this.canvas.clientHeight / 2) / this.scale];
  }

  toScreen([x, y]) {
    return [this.canvas.clientWidth / 2 + (x - this.centre[0]) * this.scale,
            this.canvas.clientHeight / 2 - (y - this.centre[1]) * this.scale];
  }

  draw(time) {
    const pen = this.pen = penFor(this.canvas);
    pen.save();
    pen.translate(...this.toScreen([0, 0]));
    pen.scale(this.scale, -this.scale);
    this.drawMap(this.run.maps.findLast(m => m.time <= time) || this.run.maps[0]);
    this.drawMap(this.run.masks.findLast(m => m.time <= time));
    const labels = [...this.drawSite(), ...this.drawBlocks(time)];
    const robots = this.run.robots.map(robot => [robot, positionOf(robot, time)]).filter(r => r[1]);
    for (const [robot, here] of robots) this.drawRoutes(robot, here, time);
    const radius = Math.max(this.run.radius, 2 / this.scale);
    for (const [robot, here] of robots) {
      pen.fillStyle = robot.colour;
      pen.beginPath();
      const heading = pointOn(robot.headings, time), own = Math.max(robot.radius, 2 / this.scale);
      const grown = robot === this.selected ? own + 3 / this.scale : own;
      if (robot.outline && heading) this.traceOutline(robot.outline, here, heading, grown / robot.radius);
      else pen.arc(...here, grown, 0, 7);
      pen.fill();
      this.drawFront(here, heading, robot.outline ? own / 2 : own);
      if (robots.length <= 40 || robot === this.selected) labels.push([robot.name, here]);
    }
    pen.restore();
    pen.fillStyle = "#111";
    pen.strokeStyle = "#fffc";
    pen.lineWidth = 3;
    pen.textAlign = "center";
    pen.font = "12px system-ui, sans-serif";
    for (const [text, point] of labels) {
      const [x, y] = this.toScreen(point), above = y - radius * this.scale - 6;
      pen.strokeText(text, x, above);
      pen.fillText(text, x, above);
    }
  }

  traceOutline(corners, [x, y], heading, scale) {
    const yaw = Math.atan2(heading[1], heading[0]);
    const cos = scale * Math.cos(yaw), sin = scale * Math.sin(yaw);
    for (const [u, v] of corners) this.pen.lineTo(x + u * cos - v * sin, y + u * sin + v * cos);
  }

  drawFront([x, y], heading, radius) {
    if (!heading) return;
    const {pen} = this, yaw = Math.atan2(heading[1], heading[0]);
    pen.fillStyle = "#fff";
    pen.beginPath();
    for (const [turn, share] of [[0, 0.9], [2, 0.5], [-2, 0.5]]) {
      pen.lineTo(x + share * radius * Math.cos(yaw + turn), y + share * radius * Math.sin(yaw + turn));
    }
    pen.fill();
  }

  drawSite() {
    const {pen} = this, labels = this.run.site.flatMap(layer => layer.labels);
    pen.lineWidth = 1.5 / this.scale;
    for (const {colour, legs} of this.run.site) {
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
    pen.save();
    pen.translate(...map.origin);
    pen.rotate(map.yaw);
    pen.scale(1, -1);
    pen.imageSmoothingEnabled = map.image.width > map.size[0] * this.scale;
    pen.drawImage(map.image, 0, -map.size[1], ...map.size);
    pen.restore();
  }

  drawBlocks(time) {
    const {pen, run} = this, labels = [], side = Math.max(run.cell, 5 / this.scale);
    for (const block of run.blocks) {
      if (time < block.announced || time >= Math.min(block.end ?? Infinity, block.lifted ?? Infinity)) continue;
      pen.fillStyle = time >= block.start ? "#d63031d0" : "#f0a500b0";
      for (const [x, y] of block.vertices) pen.fillRect(x - side / 2, y - side / 2, side, side);
      pen.beginPath();
      for (const corner of block.area) pen.lineTo(...corner);
      pen.fill();
      labels.push([block.id, block.vertices[0] || block.area.at(-1)]);
    }
    return labels.length <= 12 ? labels : [];
  }

  // In a large fleet only the selected robot and those just repaired show their routes.
  drawRoutes(robot, here, time) {
    const {run} = this, index = latest(robot.routes, time);
    if (index < 0) return;
    const [since, track] = robot.routes[index];
    const repaired = index > 0 && time - since < 4 * run.period;
    if (repaired) this.drawTrack(robot, robot.routes[index - 1][1], positionOf(robot, since), since, "#555", 1.5, [5, 4]);
    if (repaired || robot === this.selected) this.drawTrack(robot, track, here, time, robot.colour, 3.5, []);
    else if (run.robots.length <= 100) this.drawTrack(robot, track, here, time, robot.colour + "99", 2, []);
  }

  drawTrack(robot, track, from, time, colour, width, dashes) {
    if (!from) return;
    const {pen} = this, first = robot.poses.length ? nearestLeg(track, from) : passed(track, time);
    pen.strokeStyle = colour;
    pen.lineWidth = width / this.scale;
    pen.setLineDash(dashes.map(length => length / this.scale));
    pen.beginPath();
    pen.moveTo(...from);
    for (let i = 3 * first; i < track.length; i += 3) pen.lineTo(track[i], track[i + 1]);
    pen.stroke();
    if (track.length && !dashes.length) {
      pen.beginPath();
      pen.arc(track.at(-3), track.at(-2), this.run.radius, 0, 7);
      pen.stroke();
    }
  }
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
