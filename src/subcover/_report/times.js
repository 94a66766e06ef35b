// The travel time over land, as a picture under the sites.
// Blue is within the radius. The last two are for no route, and for barriers.
const TIME_BANDS = ["#6ba6d0", "#a3d0e6", "#d7eef5", "#fee6a0", "#fdb56f", "#e8795a", "#9c5a78", "#8a9096"];

class TimePicture {
  // Each run is its length times 16, plus its band.
  constructor(runs, { pixels, span, names }) {
    Object.assign(this, { pixels, span, names, bands: new Uint8Array(pixels * pixels), present: new Set() });
    let at = 0;
    for (const run of unpacked(runs, Uint16Array)) {
      this.bands.fill(run & 15, at, at += run >> 4);
      this.present.add(run & 15);
    }
  }
  painted() {
    const canvas = Object.assign(document.createElement("canvas"), { width: this.pixels, height: this.pixels });
    const colours = TIME_BANDS.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
    const words = new Uint32Array(new Uint8Array(colours.flat()).buffer), image = new ImageData(this.pixels, this.pixels);
    new Uint32Array(image.data.buffer).set(Uint32Array.from(this.bands, (band) => words[band] ?? 0));
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }
  draw(camera, alpha) {
    const pen = Object.assign(camera.inPixels(), { globalAlpha: alpha }), side = this.span * camera.zoom;
    pen.imageSmoothingEnabled = side * camera.density < this.pixels;
    pen.drawImage(this.canvas ??= this.painted(), ...camera.toScreen(-this.span / 2, this.span / 2), side, side);
    Object.assign(pen, { globalAlpha: 1, imageSmoothingEnabled: true });
  }
  nameAt(x, y) {
    const [column, row] = [x, -y].map((one) => Math.floor((one / this.span + 0.5) * this.pixels));
    return column >= 0 && column < this.pixels ? this.names[this.bands[row * this.pixels + column]] : undefined;
  }
}
