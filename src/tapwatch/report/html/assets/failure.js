// The map of one failure: what failed, and the nodes that it cuts off.

async function showFailure(scene, network, palette) {
  const arrays = await unpackEach(scene.arrays);
  const layer = (name) => ({ classes: scene[name], of: arrays[name] });
  const used = (name) => scene[name].filter(({ label }, k) => label && arrays[name].includes(k));
  const label = (name, k) => scene[name][arrays[name][k]]?.label ?? [];
  const ring = { shape: "target", colour: palette.ink, radius: 11 };
  new NetworkMap(byId("failure-map"), network, palette).show({
    nodes: layer("nodes"),
    links: layer("links"),
    markers: scene.failed.map((link) => ({ ...ring, at: linkPlace(network, link), label: network.links[link] })),
    legend: [],
    key: [...used("links"), ...used("nodes")],
    describe: ({ node, link }) => [label("nodes", node), label("links", link)].flat(),
  });
}
