// The part of the network that a map shows. One scale serves both directions.

class View {
  constructor([spanX, spanY]) {
    Object.assign(this, { spanX, spanY, width: 1, height: 1, density: 1 });
    this.reset();
  }

  reset() {
    Object.assign(this, { x: this.spanX / 2, y: this.spanY / 2, zoom: 1 });
    this.resize(this.width, this.height);
  }

  resize(width, height) {
    const margin = width < 500 ? 44 : 64;
    const room = (pixels, span) => Math.max(1, pixels - margin) / Math.max(span, 1);
    const scale = this.zoom * Math.min(room(width, this.spanX), room(height, this.spanY));
    Object.assign(this, { width, height, scale });
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale];
  }

  mayCross(px, py, qx, qy) {
    const outside = (p, q, size) => (p < -12 && q < -12) || (p > size + 12 && q > size + 12);
    return !outside(px, qx, this.width) && !outside(py, qy, this.height);
  }

  pan(dx, dy) {
    this.x = Math.min(this.spanX, Math.max(0, this.x - dx / this.scale));
    this.y = Math.min(this.spanY, Math.max(0, this.y + dy / this.scale));
  }

  // Keeps what is at the screen point (x, y) there.
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const zoom = Math.min(2000, Math.max(1, this.zoom * factor));
    if (zoom === 1) return this.reset();
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.resize(this.width, this.height);
    this.pan((this.width / 2 - x) * growth, (this.height / 2 - y) * growth);
  }
}
