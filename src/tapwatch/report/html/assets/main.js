// Starts whichever parts this page has.

async function main() {
  const data = JSON.parse(byId("data").textContent);
  const { palette } = data;
  const network = data.map && (await loadNetwork(data.map));
  if (data.explorer) await new Explorer(data.explorer, network, palette).start();
  if (data.ranking) await new Ranking(data.ranking, network, palette).start();
  if (data.scene) await showFailure(data.scene, network, palette);
  if (data.response) await new ResponseMap(data.response, network, palette).start();
  for (const [number, figure] of data.charts.entries()) {
    await new Chart(byId(`chart-${number}`), palette).show(figure);
  }
  await new Promise(requestAnimationFrame);
  document.body.dataset.ready = performance.now();
}

main();
