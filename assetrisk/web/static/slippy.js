// A canvas that pans and zooms over Web Mercator, with tiles or a plain grid, and a scale. It knows nothing of assets.
class SlippyMap {
  static TILE = 256;
  static ZOOMS = [2, 22];
  static LAST_TILE_ZOOM = 19;

  // Positions are shares of the world's width, from its north-west corner.
  static project(longitude, latitude) {
    const sine = Math.sin((Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180);
    return [longitude / 360 + 0.5, 0.5 - Math.atanh(sine) / (2 * Math.PI)];
  }

  static degrees(x, y) {
    return [(x - 0.5) * 360, (Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI];
  }

  // `paint(context)` draws over the ground, `moved()` follows every change of view, and `clicked(x, y)` is in pixels.
  constructor(canvas, { tiles, paint, moved, clicked }) {
    Object.assign(this, { canvas, tiles, paint, moved, clicked, x: 0.5, y: 0.5, zoom: 2, images: new Map() });
    this.listen();
    new ResizeObserver(() => this.moveTo(this.x, this.y)).observe(canvas);
  }

  get size() { return [this.canvas.clientWidth, this.canvas.clientHeight]; }
  get scale() { return SlippyMap.TILE * 2 ** this.zoom; }
  get centre() { return SlippyMap.degrees(this.x, this.y); }

  // West, south, east and north.
  get bounds() {
    const [across, down] = this.size.map((pixels) => pixels / 2 / this.scale);
    const [west, south] = SlippyMap.degrees(this.x - across, this.y + down);
    const [east, north] = SlippyMap.degrees(this.x + across, this.y - down);
    return [Math.max(west, -180), south, Math.min(east, 180), north];
  }

  pixel(longitude, latitude) {
    const [x, y] = SlippyMap.project(longitude, latitude), [width, height] = this.size;
    return [(x - this.x) * this.scale + width / 2, (y - this.y) * this.scale + height / 2];
  }

  moveTo(x, y, zoom = this.zoom) {
    const within = (value, least, most) => Math.max(least, Math.min(most, value));
    Object.assign(this, { x: within(x, 0, 1), y: within(y, 0, 1), zoom: within(zoom, ...SlippyMap.ZOOMS) });
    this.redraw();
    this.moved();
  }

  pan(right, down) { this.moveTo(this.x + right / this.scale, this.y + down / this.scale); }

  // The point at those pixels from the centre stays put.
  zoomBy(steps, right = 0, down = 0) {
    const zoom = Math.max(SlippyMap.ZOOMS[0], Math.min(SlippyMap.ZOOMS[1], this.zoom + steps));
    const shift = (1 - 2 ** (this.zoom - zoom)) / this.scale;
    this.moveTo(this.x + right * shift, this.y + down * shift, zoom);
  }

  fit([west, south, east, north], closest = 18) {
    const [left, top] = SlippyMap.project(west, north), [right, bottom] = SlippyMap.project(east, south);
    const scale = 0.88 * Math.min(this.size[0] / (right - left), this.size[1] / (bottom - top));
    this.moveTo((left + right) / 2, (top + bottom) / 2, Math.min(Math.log2(scale / SlippyMap.TILE), closest));
  }

  listen() {
    const { canvas } = this, pointers = new Map();
    const fromCentre = (x, y) => [x - this.size[0] / 2, y - this.size[1] / 2];
    let travelled = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      const last = pointers.get(pointerId), other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      if (!last) return;
      pointers.set(pointerId, [x, y]);
      travelled += Math.hypot(x - last[0], y - last[1]);
      if (!other) return this.pan(last[0] - x, last[1] - y);
      const apart = ([a, b]) => Math.hypot(a - other[0], b - other[1]) || 1;
      this.zoomBy(Math.log2(apart([x, y]) / apart(last)), ...fromCentre(...other));
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled < 5) this.clicked(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("dblclick", (event) => this.zoomBy(1, ...fromCentre(event.offsetX, event.offsetY)));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(-event.deltaY / (event.deltaMode ? 6 : 200), ...fromCentre(event.offsetX, event.offsetY));
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] }[event.key];
      const zoom = { "+": 1, "=": 1, "-": -1 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(step || zoom)) return;
      event.preventDefault();
      if (step) this.pan(...step);
      else this.zoomBy(zoom);
    });
  }

  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      [this.canvas.width, this.canvas.height] = this.size.map((pixels) => pixels * devicePixelRatio);
      const context = this.canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      context.font = "11px system-ui, sans-serif";
      this.drawGrid(context);
      if (this.tiles) this.drawTiles(context);
      this.paint(context);
      this.drawScale(context);
    });
  }

  // The largest of 1, 2, 5, 10, 20 and so on that is at most `value`.
  static round(value) {
    const unit = 10 ** Math.floor(Math.log10(value));
    return [5, 2, 1].map((each) => each * unit).find((each) => each <= value) ?? unit;
  }

  drawGrid(context) {
    const [west, south, east, north] = this.bounds, [width, height] = this.size;
    const step = SlippyMap.round((260 * 360) / this.scale), places = Math.max(0, -Math.floor(Math.log10(step)));
    const name = (value, signs) => `${Math.abs(value).toFixed(places)}°${signs[Number(value < 0)]}`;
    for (let at = Math.ceil(west / step); at * step <= east; at++) {
      const [x] = this.pixel(at * step, 0);
      context.fillStyle = "#dde4ea";
      context.fillRect(Math.round(x), 0, 1, height);
      context.fillStyle = "#55626f";
      context.fillText(name(at * step, "EW"), x + 4, 13);
    }
    for (let at = Math.ceil(south / step); at * step <= north; at++) {
      const [, y] = this.pixel(0, at * step);
      context.fillStyle = "#dde4ea";
      context.fillRect(0, Math.round(y), width, 1);
      context.fillStyle = "#55626f";
      if (y > 30 && y < height - 30) context.fillText(name(at * step, "NS"), 4, y - 4);
    }
  }

  drawTiles(context) {
    const z = Math.min(Math.round(this.zoom), SlippyMap.LAST_TILE_ZOOM), count = 2 ** z, side = this.scale / count;
    const [width, height] = this.size, left = this.x * this.scale - width / 2, top = this.y * this.scale - height / 2;
    if (this.images.size > 400) this.images.clear();
    for (let x = Math.max(0, Math.floor(left / side)); x < count && x * side < left + width; x++) {
      for (let y = Math.max(0, Math.floor(top / side)); y < count && y * side < top + height; y++) {
        const src = this.tiles.replace("{z}", z).replace("{x}", x).replace("{y}", y);
        if (!this.images.has(src)) this.images.set(src, Object.assign(new Image(), { onload: () => this.redraw(), src }));
        const image = this.images.get(src);
        if (image.complete && image.naturalWidth) context.drawImage(image, x * side - left, y * side - top, side + 0.5, side + 0.5);
      }
    }
  }

  drawScale(context) {
    const metresInPixel = (40_075_017 * Math.cos((this.centre[1] * Math.PI) / 180)) / this.scale;
    const metres = SlippyMap.round(110 * metresInPixel), length = metres / metresInPixel, foot = this.size[1] - 10;
    context.fillStyle = "#ffffffd9";
    context.fillRect(6, foot - 20, length + 12, 26);
    context.fillStyle = "#1b2733";
    context.fillRect(12, foot - 1, length, 2);
    context.fillText(metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, 12, foot - 6);
  }
}
