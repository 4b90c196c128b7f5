// The few things that are drawn over a map's canvas: tanks, sensors, labels and the scale bar.

// A marker is { shape, radius, colour, label } at a `node`, or `at` a place.
// Labels that would overlap are left out.
function drawMarkers(overlay, network, view, markers) {
  const shown = markers
    .map((marker) => [marker, ...view.toScreen(...(marker.at ?? nodePlace(network, marker.node)))])
    .filter(([, x, y]) => view.mayCross(x, y, x, y));
  const taken = shown
    .filter(([marker]) => marker.label)
    .map(([, x, y]) => [x - 7, y - 7, x + 7, y + 7]);
  const symbols = shown.map(([{ node, shape, colour, radius }, x, y]) =>
    svg("g", { transform: `translate(${x} ${y})`, "data-node": network.nodes[node] ?? "" }, symbol(shape, colour, radius)),
  );
  const labels = shown
    .filter(([marker]) => marker.label)
    .map(([marker, x, y]) => placeLabel(marker.label, x, y, view, taken));
  overlay.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  overlay.replaceChildren(...symbols, ...labels, scaleBar(network.metres, view));
}

function placeLabel(text, x, y, view, taken) {
  const width = 7.5 * text.length;
  for (const [dx, dy] of [[10, -18], [-10 - width, -18], [10, 4], [-10 - width, 4]]) {
    const box = [x + dx, y + dy, x + dx + width, y + dy + 14];
    const inside = box[0] >= 0 && box[1] >= 0 && box[2] <= view.width && box[3] <= view.height;
    const hits = (b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3];
    if (!inside || taken.some(hits)) continue;
    taken.push(box);
    const anchor = dx > 0 ? { x: box[0] } : { x: box[2], "text-anchor": "end" };
    return svg("text", { y: box[3] - 2, ...anchor }, text);
  }
  return "";
}

function scaleBar(metresAUnit, view) {
  if (!metresAUnit) return "";
  const most = (110 * metresAUnit) / view.scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= most);
  const bar = svg("path", { d: `M0 -4V0H${(110 * metres) / most}V-4` });
  const place = { class: "scale", transform: `translate(12 ${view.height - 10})` };
  return svg("g", place, bar, svg("text", { x: 4, y: -6 }, formatValue(metres, "m")));
}
