// The sets and the elements, as points, polygons or cells. Each has a class, which sets its colour.
const BATCH = 200; // shapes in one path: a canvas is slow on both very few and very many

class Points {
  constructor(data) {
    Object.assign(this, { labels: data.labels, points: unpacked(data.points, Float32Array) });
    this.count = this.points.length / 2;
  }
  place(camera, at) {
    return camera.toScreen(this.points[2 * at], this.points[2 * at + 1]);
  }
  label(at) {
    return this.labels[at];
  }
  find(camera, left, top, isShown) {
    let best = -1, least = 10;
    for (let at = 0; at < this.count; at++) {
      const [x, y] = this.place(camera, at), distance = Math.hypot(x - left, y - top);
      if (distance < least && isShown(at)) [best, least] = [at, distance];
    }
    return best;
  }
  // `trace` adds one mark to a path.
  draw(camera, classes, styles, trace) {
    const pen = camera.inPixels();
    for (const [kind, { fill, stroke }] of styles) {
      let path = new Path2D(), waiting = 0;
      const flush = () => {
        paint(pen, path, fill, stroke, 0.8);
        [path, waiting] = [new Path2D(), 0];
      };
      for (let at = 0; at < this.count; at++) {
        if (classes[at] !== kind) continue;
        const [x, y] = this.place(camera, at);
        if (x < -30 || y < -30 || x > camera.width + 30 || y > camera.height + 30) continue;
        trace(path, x, y, at);
        if (++waiting * 2000 > Math.min(this.count, 40000)) flush();
      }
      flush();
    }
  }
}

class Polygons extends Points {
  constructor(data) {
    super(data);
    Object.assign(this, { rings: new Rings(data), starts: unpacked(data.shapeStarts, Int32Array), paths: new WeakMap() });
  }
  shape(at, path = new Path2D()) {
    return this.rings.trace(path, this.starts[at], this.starts[at + 1]);
  }
  find(camera, left, top) {
    const [x, y] = camera.toMap(left, top), { vertices, starts } = this.rings;
    for (let shape = 0; shape < this.count; shape++) {
      let isInside = false;
      for (let ring = this.starts[shape]; ring < this.starts[shape + 1]; ring++) {
        for (let at = 2 * starts[ring]; at < 2 * starts[ring + 1] - 2; at += 2) {
          const rise = (y - vertices[at + 1]) / (vertices[at + 3] - vertices[at + 1]);
          const crosses = vertices[at + 1] > y !== vertices[at + 3] > y;
          if (crosses && x < vertices[at] + rise * (vertices[at + 2] - vertices[at])) isInside = !isInside;
        }
      }
      if (isInside) return shape;
    }
    return -1;
  }
  draw(camera, classes, styles) {
    if (!this.paths.has(classes)) this.paths.set(classes, new Map([...styles.keys()].map((kind) => [kind, this.batches(classes, kind)])));
    const pen = camera.inMapUnits(), hasRoom = camera.zoom / Math.sqrt(this.count) > 10;
    for (const [kind, { fill, stroke }] of styles) {
      for (const path of this.paths.get(classes).get(kind)) paint(pen, path, fill, hasRoom && stroke, 0.6 / camera.zoom);
    }
  }
  batches(classes, kind) {
    const paths = [];
    for (let at = 0, count = 0; at < this.count; at++) {
      if (classes[at] !== kind) continue;
      if (count++ % BATCH === 0) paths.push(new Path2D());
      this.shape(at, paths.at(-1));
    }
    return paths;
  }
}

class Cells {
  constructor({ cells, grid, transform }) {
    Object.assign(this, { cells: unpacked(cells, Int32Array), grid, transform, images: new WeakMap() });
    this.count = this.cells.length;
  }
  label(at) {
    return String(this.cells[at]);
  }
  find(camera, left, top) {
    const [x, y] = camera.toMap(left, top), [width] = this.grid;
    const cell = new DOMMatrix(this.transform).inverse().transformPoint({ x, y });
    return cell.x >= 0 && cell.x < width ? this.cells.indexOf(Math.floor(cell.y) * width + Math.floor(cell.x)) : -1;
  }
  draw(camera, classes, styles) {
    if (!this.images.has(classes)) this.images.set(classes, this.image(classes, styles));
    const pen = camera.inMapUnits();
    pen.transform(...this.transform);
    pen.imageSmoothingEnabled = camera.zoom * Math.hypot(...this.transform.slice(0, 2)) < 1;
    pen.drawImage(this.images.get(classes), 0, 0);
    pen.imageSmoothingEnabled = true;
  }
  image(classes, styles) {
    const [width, height] = this.grid, pixels = new ImageData(width, height), colours = [];
    for (const [kind, { fill }] of styles) colours[kind] = `${fill}ff`.match(/\w\w/g).slice(0, 4).map((pair) => parseInt(pair, 16));
    this.cells.forEach((cell, at) => pixels.data.set(colours[classes[at]], 4 * cell));
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    return canvas;
  }
}

function marksOf(data) {
  return new (data.cells ? Cells : data.shapeStarts ? Polygons : Points)(data);
}
