// The map's symbols and its legend. Shapes differ as well as colours, for grey-scale print.

// Outlines of radius about 1.
const SHAPES = {
  dot: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  cross: "M-.9-.9L.9.9M-.9.9L.9-.9",
  line: "M-1.5 0H1.5",
  dashes: "M-1.5 0H-.45M.45 0H1.5",
  tank: "M-.85-.85H.85V.85H-.85Z",
  reservoir: "M0-1.1L1.1.85H-1.1Z",
  action: "M0 1.15L1.1-.85H-1.1Z",
  sensor: "M0-1.2L1.2 0L0 1.2L-1.2 0Z",
};
SHAPES.ring = SHAPES.target = SHAPES.dot;
SHAPES.installed = "M0-1.4L1.4 0L0 1.4L-1.4 0ZM0-.2L.2 0L0 .2L-.2 0Z"; // its outline makes a white eye

function symbol(shape, colour, radius) {
  const path = { d: SHAPES[shape], transform: `scale(${radius})`, color: colour ?? "inherit" };
  return svg("path", { class: `symbol ${shape}`, ...path });
}

// Groups are { title, classes }, and a class is { shape, colour, label }.
function drawLegend(element, groups) {
  const entry = ({ shape, colour, label }) =>
    html("li", {}, svg("svg", { viewBox: "-9 -9 18 18" }, symbol(shape, colour, 5.5)), label);
  element.replaceChildren(
    ...groups
      .filter(({ title, classes }) => title || classes.length)
      .map(({ title, classes }) =>
        html("ul", {}, title ? html("li", { class: "title" }, title) : "", ...classes.map(entry)),
      ),
  );
}

// A class for each label of a scale, with colours from end to end of the ramp.
function rampClasses(labels, ramp, shape) {
  const step = (ramp.length - 1) / Math.max(1, labels.length - 1);
  return labels.map((label, k) => ({ shape, label, colour: ramp[Math.round(k * step)] }));
}

// Edges and values are both rounded, so a value on an edge may lie a hair above it.
const classOf = (value, edges) => edges.filter((edge) => value > edge * 1.0002).length;
