// The spread of one event on its own map, with a time slider.

const SPREAD_LEFT_OUT = "To keep the page small, it is left out for this layout. tapwatch evaluate draws it.";

class SpreadPlayer {
  constructor(network, palette) {
    Object.assign(this, { network, palette, slider: byId("spread-time") });
    this.map = new NetworkMap(byId("spread-map"), network, palette);
    this.slider.oninput = () => {
      this.pause();
      this.draw();
    };
    byId("spread-play").onclick = () => (this.timer ? this.pause() : this.play());
  }

  // `spread` has its arrays unpacked, or is null if the page does not hold this layout's.
  show(spread, layout, sensors) {
    this.pause();
    Object.assign(this, { spread, sensors });
    byId("spread-title").textContent = layout.spreadTitle;
    byId("spread-text").textContent = spread?.text ?? layout.spreadNote ?? SPREAD_LEFT_OUT;
    byId("spread-body").hidden = !spread;
    if (!spread) return;
    this.slider.max = spread.times.length - 1;
    this.slider.value = spread.opening;
    this.draw();
  }

  draw() {
    const { spread, network, palette } = this;
    const frame = this.slider.valueAsNumber;
    const states = spread.states.subarray(frame * spread.nodes.length).slice(0, spread.nodes.length);
    const of = new Int8Array(network.nodes.length).fill(-1);
    spread.nodes.forEach((node, k) => (of[node] = states[k] - 1));
    const passed = { shape: "dot", colour: palette.muted, size: 0.7, label: "clean again" };
    const levels = rampClasses(spread.labels, palette.warm, "dot");
    const classes = [passed, ...levels.map((level) => ({ ...level, size: 1.25 }))];
    const start = { shape: "target", colour: palette.ink, radius: 10 };
    this.map.show({
      nodes: { classes, of },
      markers: [...this.sensors, ...spread.sources.map((node) => ({ ...start, node, label: network.nodes[node] }))],
      legend: [{ title: spread.title, classes: [...levels, passed] }],
      key: [{ ...start, label: "Start of the event" }, { shape: "sensor", colour: palette.sensor, label: "Sensor" }],
      describe: ({ node }) => (node === undefined ? [] : [classes[of[node]]?.label ?? "clean so far"]),
    });
    const count = (least) => formatCount(states.filter((state) => state >= least).length);
    const clock = `After ${spread.times[frame]}. Nodes contaminated: ${count(2)} now, ${count(1)} so far.`;
    byId("spread-clock").textContent = clock;
    this.slider.setAttribute("aria-valuetext", spread.times[frame]);
  }

  play() {
    const { slider } = this;
    if ([Number(slider.max), this.spread.opening].includes(slider.valueAsNumber)) slider.value = 0;
    byId("spread-play").textContent = "Pause";
    this.draw();
    this.timer = setInterval(() => {
      slider.stepUp();
      this.draw();
      if (slider.value === slider.max) this.pause();
    }, 120);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("spread-play").textContent = "Play";
  }
}
