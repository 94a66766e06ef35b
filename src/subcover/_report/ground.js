// What lies under and around the plan: land, street tiles, the scale bar and the locator.
const INK = "#1c2733", SEA = "#dcebf5", LAND = "#f8f6f0", BORDER = "#a9a9a0";
const MOST_TILES = 80;

function unpacked(text, Type) {
  if (text == null) return null;
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let at = 0; at < raw.length; at++) bytes[at] = raw.charCodeAt(at);
  return new Type(bytes.buffer);
}

// A canvas and where it looks. The map's y runs up.
class Camera {
  constructor(canvas, width, height, density) {
    Object.assign(canvas, { width: width * density, height: height * density });
    Object.assign(this, { pen: canvas.getContext("2d"), width, height, density, x: 0, y: 0, zoom: 1 });
  }
  toScreen(x, y) {
    return [this.width / 2 + (x - this.x) * this.zoom, this.height / 2 - (y - this.y) * this.zoom];
  }
  toMap(left, top) {
    return [this.x + (left - this.width / 2) / this.zoom, this.y - (top - this.height / 2) / this.zoom];
  }
  inPixels() {
    this.pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    return this.pen;
  }
  inMapUnits() {
    this.inPixels().transform(this.zoom, 0, 0, -this.zoom, ...this.toScreen(0, 0));
    return this.pen;
  }
}

class Rings {
  constructor({ vertices, ringStarts }) {
    this.vertices = unpacked(vertices, Float32Array);
    this.starts = unpacked(ringStarts, Int32Array);
  }
  trace(path, from = 0, to = this.starts.length - 1) {
    for (let ring = from; ring < to; ring++) {
      for (let at = this.starts[ring]; at < this.starts[ring + 1]; at++) {
        path[at === this.starts[ring] ? "moveTo" : "lineTo"](this.vertices[2 * at], this.vertices[2 * at + 1]);
      }
    }
    return path;
  }
}

function paint(pen, path, fill, stroke, width) {
  if (fill) Object.assign(pen, { fillStyle: fill }).fill(path);
  if (stroke) Object.assign(pen, { strokeStyle: stroke, lineWidth: width, lineJoin: "round" }).stroke(path);
}

function haloed(pen, text, left, top, colour) {
  Object.assign(pen, { strokeStyle: "#ffffffdd", lineWidth: 3, lineJoin: "round", fillStyle: colour });
  pen.strokeText(text, left, top);
  pen.fillText(text, left, top);
}

class Ground {
  constructor({ ground, unit, stretch }) {
    Object.assign(this, { unit, evenStretch: stretch, box: ground?.box, tiles: new Map() });
    for (const name of ["land", "lakes", "locator"]) {
      this[name] = ground?.[name] && new Rings(ground[name]).trace(new Path2D());
    }
    // A grid of longitude and latitude over the box: each node's place, and the scale there.
    this.nodes = unpacked(ground?.nodes, Float32Array);
    this.stretch = unpacked(ground?.stretch, Float32Array);
    this.side = this.stretch && Math.sqrt(this.stretch.length);
  }

  draw(camera) {
    Object.assign(camera.inPixels(), { fillStyle: this.land ? SEA : LAND }).fillRect(0, 0, camera.width, camera.height);
    if (this.land) paint(camera.inMapUnits(), this.land, LAND, BORDER, 1 / camera.zoom);
    if (this.lakes) paint(camera.inMapUnits(), this.lakes, SEA);
  }

  fromGlobe(longitude, latitude) {
    const [west, south, east, north] = this.box, last = this.side - 1;
    const u = (longitude - west) / (east - west) * last, v = (latitude - south) / (north - south) * last;
    const [i, j] = [u, v].map((one) => Math.max(0, Math.min(last - 1, Math.floor(one))));
    return [0, 1].map((axis) => {
      const node = (di, dj) => this.nodes[2 * ((j + dj) * this.side + i + di) + axis];
      const along = (dj) => node(0, dj) + (u - i) * (node(1, dj) - node(0, dj));
      return along(0) + (v - j) * (along(1) - along(0));
    });
  }

  nearestNode(x, y) {
    let best = 0, least = Infinity;
    this.stretch.forEach((_, at) => {
      const distance = Math.hypot(this.nodes[2 * at] - x, this.nodes[2 * at + 1] - y);
      if (distance < least) [best, least] = [at, distance];
    });
    return best;
  }

  // The longitude and latitude of a point, by Newton's method from the nearest node.
  toGlobe(x, y) {
    const [west, south, east, north] = this.box, node = this.nearestNode(x, y), last = this.side - 1;
    let lon = west + (east - west) * (node % this.side) / last;
    let lat = south + (north - south) * Math.floor(node / this.side) / last;
    for (let round = 0, step = (north - south) / 1000; round < 3; round++) {
      const [px, py] = this.fromGlobe(lon, lat), [ax, ay] = this.fromGlobe(lon + step, lat), [bx, by] = this.fromGlobe(lon, lat + step);
      const scale = step / ((ax - px) * (by - py) - (ay - py) * (bx - px));
      lon += scale * ((x - px) * (by - py) - (y - py) * (bx - px));
      lat += scale * ((y - py) * (ax - px) - (x - px) * (ay - py));
    }
    return [lon, Math.max(-85, Math.min(85, lat))];
  }

  drawTiles(camera, onLoad) {
    const corners = [[0, 0], [1, 0], [0, 1], [1, 1]].map(([right, down]) => this.toGlobe(...camera.toMap(right * camera.width, down * camera.height)));
    const xs = corners.map(([lon]) => (lon + 180) / 360);
    const ys = corners.map(([, lat]) => (1 - Math.asinh(Math.tan(lat * Math.PI / 180)) / Math.PI) / 2);
    const level = Math.max(1, Math.min(18, Math.round(Math.log2(camera.width / 256 / (Math.max(...xs) - Math.min(...xs))))));
    const count = 2 ** level, range = (all) => [Math.floor(count * Math.min(...all)), Math.floor(count * Math.max(...all))];
    const [[left, right], [top, bottom]] = [range(xs), range(ys)];
    if (!((right - left + 1) * (bottom - top + 1) <= MOST_TILES)) return;
    const place = (x, y) => this.fromGlobe(360 * x / count - 180, Math.atan(Math.sinh(Math.PI * (1 - 2 * y / count))) * 180 / Math.PI);
    for (let x = left; x <= right; x++) {
      for (let y = top; y <= bottom; y++) {
        const address = `https://tile.openstreetmap.org/${level}/${((x % count) + count) % count}/${y}.png`;
        if (!this.tiles.has(address)) this.tiles.set(address, Object.assign(new Image(), { onload: onLoad, referrerPolicy: "origin", src: address }));
        const tile = this.tiles.get(address), [origin, across, down] = [place(x, y), place(x + 1, y), place(x, y + 1)];
        if (!tile.naturalWidth) continue;
        camera.inMapUnits().transform(across[0] - origin[0], across[1] - origin[1], down[0] - origin[0], down[1] - origin[1], ...origin);
        camera.pen.drawImage(tile, 0, 0, 1.003, 1.003);
      }
    }
  }

  // True across the middle of the view.
  drawScaleBar(camera) {
    const pixels = camera.zoom * (this.nodes ? this.stretch[this.nearestNode(camera.x, camera.y)] : this.evenStretch);
    const most = Math.min(150, camera.width / 4) / pixels, power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((factor) => factor * power <= most);
    const [shown, unit] = this.unit === "m" && length >= 1000 ? [length / 1000, "km"] : [length, this.unit || "units"];
    const pen = Object.assign(camera.inPixels(), { font: "12px system-ui, sans-serif", textAlign: "left" });
    const bar = new Path2D(`M12 ${camera.height - 17}v5h${length * pixels}v-5`);
    paint(pen, bar, null, "white", 4);
    paint(pen, bar, null, INK, 1.5);
    haloed(pen, `${shown.toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`, 17, camera.height - 19, INK);
    Object.assign(pen.canvas.dataset, { scaleLength: length, scalePixels: length * pixels });
  }

  drawLocator(camera) {
    if (!this.locator) return;
    const half = Math.min(55, camera.width / 11), pen = camera.inPixels(), frame = new Path2D("M-1 -1H1V1H-1Z");
    pen.save();
    pen.transform(half, 0, 0, -half, camera.width - half - 8, half + 8);
    pen.clip(frame);
    paint(pen, frame, SEA);
    paint(pen, this.locator, LAND, BORDER, 0.6 / half);
    paint(pen, frame, null, INK, 1.5 / half);
    paint(pen, new Path2D("M-.09 -.09H.09V.09H-.09Z"), null, INK, 1.5 / half);
    pen.restore();
  }
}
