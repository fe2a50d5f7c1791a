// The mouse, the wheel and fingers on the map.

const SLIP = 5; // pixels that a pointer may move in a click

function listenToGestures(map, { onPoint, onPick }) {
  const { node } = map;
  const pressed = new Map();
  let travelled = 0;

  function pointOf(event) {
    const box = map.canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  function drag(id, to) {
    const from = pressed.get(id);
    const other = [...pressed.values()].find((point) => point !== from);
    const gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    if (other) map.zoomBy(gap(to, other) / (gap(from, other) || 1), other.x, other.y);
    else map.moveBy(to.x - from.x, to.y - from.y);
    travelled += gap(from, to);
    pressed.set(id, to);
  }

  node.onpointerdown = (event) => {
    if (event.button) return;
    travelled = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, pointOf(event));
    node.setPointerCapture(event.pointerId);
  };
  node.onpointermove = (event) => {
    if (pressed.has(event.pointerId)) drag(event.pointerId, pointOf(event));
    onPoint(pressed.size ? null : pointOf(event));
  };
  node.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travelled <= SLIP) onPick(pointOf(event));
  };
  node.onpointercancel = (event) => pressed.delete(event.pointerId);
  // A finger leaves as soon as it has tapped, and its tooltip should stay.
  node.onpointerleave = (event) => event.pointerType === "touch" || onPoint(null);
  node.onwheel = (event) => {
    if (map.zoom === 1 && event.deltaY >= 0) return; // nothing to zoom out of, so the page scrolls
    event.preventDefault();
    const { x, y } = pointOf(event);
    map.zoomBy(Math.exp(-event.deltaY * (event.ctrlKey ? 0.01 : 0.003)), x, y);
    onPoint(null);
  };
}
