// The map after an alarm: layers of probabilities by node, of which some change with time.

class ResponseMap {
  constructor(data, network, palette) {
    Object.assign(this, { data, network, palette, slider: byId("response-time"), chooser: byId("response-layer") });
    this.map = new NetworkMap(byId("response-map"), network, palette);
    this.slider.oninput = this.chooser.onchange = () => this.draw();
  }

  async start() {
    const { layers, opening } = this.data;
    for (const layer of layers) Object.assign(layer, await unpackEach(layer.arrays));
    this.slider.max = layers[0].captions.length - 1;
    this.slider.value = opening;
    this.draw();
  }

  markers() {
    const { network } = this;
    const labelled = new Set();
    // A node with two marks gets one label.
    const label = (node) => (labelled.has(node) ? undefined : labelled.add(node) && nodeName(network, node));
    return this.data.marks.flatMap(({ style, nodes = [], links = [], labelled: named }) => [
      ...nodes.map((node) => ({ ...style, node, label: named ? label(node) : undefined })),
      ...links.map((link) => ({ ...style, at: linkPlace(network, link), label: network.links[link] })),
    ]);
  }

  draw() {
    const layer = this.data.layers[this.chooser.value];
    const frame = layer.captions ? this.slider.valueAsNumber : 0;
    const shares = new Float32Array(this.network.nodes.length);
    layer.nodes.forEach((node, k) => (shares[node] = layer.shares[frame * layer.nodes.length + k]));
    const classes = rampClasses(layer.labels, this.palette[layer.ramp], "dot").map((level, k) => ({ ...level, size: 0.8 + 0.15 * k }));
    this.map.show({
      nodes: { classes, of: Int8Array.from(shares, (share) => (share ? classOf(share, layer.edges) : -1)) },
      markers: this.markers(),
      legend: [{ title: layer.legend, classes }],
      key: this.data.marks.map(({ key, style }) => ({ ...style, label: key })),
      describe: ({ node }) => (node === undefined ? [] : [`${layer.legend}: ${formatValue(shares[node], "fraction")}`]),
    });
    const caption = layer.captions?.[frame];
    byId("response-title").textContent = caption ? `${layer.title} at ${caption}` : layer.title;
    byId("response-clock").hidden = !caption;
    if (caption) this.slider.setAttribute("aria-valuetext", caption);
  }
}
