// Pan, zoom, hover and tap on a map, by mouse, touch and keyboard.
// The page keeps its own scrolling until the map has been clicked or zoomed.

function addGestures(surface, map) {
  const pointers = new Map();
  let travelled = 0;
  const place = (event) => {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };

  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, place(event));
    surface.setPointerCapture(event.pointerId);
  });

  surface.addEventListener("pointermove", (event) => {
    const [x, y] = place(event);
    const before = pointers.get(event.pointerId);
    if (!before) return map.hover(x, y);
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - before[0], y - before[1]);
    if (travelled < 5) return;
    map.pan((x - before[0]) / pointers.size, (y - before[1]) / pointers.size);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const apart = ([px, py]) => Math.max(1, Math.hypot(px - other[0], py - other[1]));
      map.zoom(apart([x, y]) / apart(before), (x + other[0]) / 2, (y + other[1]) / 2);
    }
  });

  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 5) map.tap(...place(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") map.hideTip();
  });
  surface.addEventListener("dblclick", (event) => map.zoom(2, ...place(event)));

  const wheel = (event) => {
    if (!event.ctrlKey && document.activeElement !== surface) return;
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.003)), ...place(event));
  };
  surface.addEventListener("wheel", wheel, { passive: false });

  const keys = {
    ArrowLeft: () => map.pan(60, 0),
    ArrowRight: () => map.pan(-60, 0),
    ArrowUp: () => map.pan(0, 60),
    ArrowDown: () => map.pan(0, -60),
    "+": () => map.zoom(1.6),
    "-": () => map.zoom(1 / 1.6),
  };
  surface.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
