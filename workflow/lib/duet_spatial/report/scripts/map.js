// The map. Each pixel shows the nearest spot within reach, so that grids tile and many spots are quick.

const REACH = 0.72; // in spacings: to the corner of a square's cell
const CAPTION_HEIGHT = 22;
const PADDING = 6;
const WIDEST_SPACING = 90; // in pixels, at the closest zoom

class SpotMap {
  constructor(node, data) {
    this.node = node;
    this.data = data;
    this.canvas = node.querySelector("canvas");
    this.panels = data.panels.map(({ name, width, height, image }) => ({
      width,
      height,
      image: image && node.appendChild(element("img", { src: image, alt: "" })),
      caption: data.panels.length > 1 && node.appendChild(element("b", {}, name)),
    }));
    this.colors = new Uint32Array(data.x.length);
    this.resize();
    new ResizeObserver(() => this.resize()).observe(node);
  }

  resize() {
    const { clientWidth, clientHeight } = this.node;
    if (!clientWidth || (clientWidth === this.width && clientHeight === this.height)) return;
    [this.width, this.height] = [clientWidth, clientHeight];
    this.density = Math.min(devicePixelRatio, 2);
    this.canvas.width = Math.round(this.width * this.density);
    this.canvas.height = Math.round(this.height * this.density);
    this.picture = new ImageData(this.canvas.width, this.canvas.height);
    this.owners = new Int32Array(this.canvas.width * this.canvas.height);
    this.distances = new Float32Array(this.owners.length);
    this.arrange();
    this.reset();
    this.draw(); // resizing has cleared the canvas
  }

  // Puts the slides in the grid in which they are largest. Their places are in pixels of the whole view.
  arrange() {
    const { panels } = this;
    const caption = panels.length > 1 ? CAPTION_HEIGHT : 0;
    const widest = Math.max(...panels.map((panel) => panel.width));
    const tallest = Math.max(...panels.map((panel) => panel.height));
    const grids = panels.map((_, index) => {
      const columns = index + 1;
      const [width, height] = [this.width / columns, this.height / Math.ceil(panels.length / columns)];
      const scale = Math.min((width - 2 * PADDING) / widest, (height - 2 * PADDING - caption) / tallest);
      return { columns, width, height, scale: Math.max(scale, 1 / tallest / widest) };
    });
    const grid = grids.reduce((best, other) => (other.scale > best.scale ? other : best));
    this.scale = grid.scale;
    this.captionWidth = grid.width;
    panels.forEach((panel, index) => {
      panel.left = ((index % grid.columns) + 0.5) * grid.width - (panel.width * grid.scale) / 2;
      panel.top =
        (Math.floor(index / grid.columns) + 0.5) * grid.height + (caption - tallest * grid.scale) / 2;
    });
  }

  reset() {
    this.look(1, 0, 0);
  }

  // Keeps the point at (x, y) where it is.
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const zoom = Math.max(1, Math.min(this.zoom * factor, Math.max(WIDEST_SPACING / this.scale, 4)));
    const change = zoom / this.zoom;
    this.look(zoom, x - (x - this.left) * change, y - (y - this.top) * change);
  }

  moveBy(x, y) {
    this.look(this.zoom, this.left + x, this.top + y);
  }

  look(zoom, left, top) {
    this.zoom = zoom;
    this.left = Math.min(0, Math.max(left, this.width * (1 - zoom)));
    this.top = Math.min(0, Math.max(top, this.height * (1 - zoom)));
    this.node.classList.toggle("zoomed", zoom > 1);
    this.moved = true;
    this.drawSoon();
  }

  setColors(colors) {
    this.colors = colors;
    this.drawSoon();
  }

  // The spot at a point of the map, or -1.
  spotAt(x, y) {
    if (x < 0 || x >= this.width) return -1;
    return this.owners[Math.floor(y * this.density) * this.canvas.width + Math.floor(x * this.density)] ?? -1;
  }

  drawSoon() {
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frame);
    if (this.moved) this.findOwners(this.panels.map((panel) => this.place(panel)));
    this.paint();
    [this.frame, this.moved] = [null, false];
  }

  // Moves a slide's image and caption into view, and returns its top left corner.
  place(panel) {
    const [left, top] = [this.left + panel.left * this.zoom, this.top + panel.top * this.zoom];
    const [width, height] = [panel.width, panel.height].map((length) => length * this.scale * this.zoom);
    const put = (node, box) => Object.entries(box).forEach(([side, at]) => (node.style[side] = `${at}px`));
    if (panel.image) put(panel.image, { left, top, width, height });
    if (panel.caption) {
      const room = this.captionWidth;
      put(panel.caption, { left: left + (width - room) / 2, top: top - CAPTION_HEIGHT, width: room });
    }
    return { left, top };
  }

  findOwners(corners) {
    const { owners, distances, density } = this;
    const { width, height } = this.canvas;
    const { x: xs, y: ys, panelOf } = this.data;
    const scale = this.scale * this.zoom * density;
    const reach = Math.max(REACH * scale, 0.75);
    owners.fill(-1);
    distances.fill(reach * reach);
    for (let spot = 0; spot < xs.length; spot++) {
      const corner = corners[panelOf[spot]];
      const x = corner.left * density + xs[spot] * scale - 0.5;
      const y = corner.top * density + ys[spot] * scale - 0.5;
      const [lastColumn, lastRow] = [Math.min(x + reach, width - 1), Math.min(y + reach, height - 1)];
      for (let row = Math.max(Math.ceil(y - reach), 0); row <= lastRow; row++) {
        for (let column = Math.max(Math.ceil(x - reach), 0); column <= lastColumn; column++) {
          const pixel = row * width + column;
          const distance = (column - x) * (column - x) + (row - y) * (row - y);
          if (distance < distances[pixel]) {
            distances[pixel] = distance;
            owners[pixel] = spot;
          }
        }
      }
    }
  }

  paint() {
    const { owners, colors, picture } = this;
    const pixels = new Uint32Array(picture.data.buffer);
    for (let pixel = 0; pixel < pixels.length; pixel++) {
      pixels[pixel] = owners[pixel] < 0 ? 0 : colors[owners[pixel]];
    }
    this.canvas.getContext("2d").putImageData(picture, 0, 0);
  }
}
