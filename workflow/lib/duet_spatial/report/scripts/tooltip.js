// What is known of the spot under the pointer.

const TOOLTIP_TYPES = 4;
const TOOLTIP_GAP = 14;

function spotFacts(data, { level, colorBy }, spot) {
  const domain = level.domains[level.labels[spot] - 1];
  const reason = data.reasons[data.reasonOf[spot]];
  if (reason) return [`Left out: ${reason}`];
  const shares = data.types.map((type) => type.shares[spot] / data.steps);
  const shown = new Set(largest(shares, TOOLTIP_TYPES).filter((index) => shares[index] > 0));
  if (data.types[colorBy]) shown.add(Number(colorBy));
  const confidence = data.confidence?.[spot] ?? data.noValue;
  const showsConfidence = confidence !== data.noValue && (level.reported || colorBy === "confidence");
  const row = (name, share) => element("tr", {}, element("td", {}, name), numberCell(`${percent(share)}%`));
  return [
    domain && element("b", {}, swatch(domain.color), `Domain ${domain.name}`),
    showsConfidence &&
      element(
        "div",
        {},
        `Confidence${level.reported ? "" : " as reported"}: ${percent(confidence / data.steps)}%`,
      ),
    element(
      "table",
      {},
      [...shown].map((index) => row(data.types[index].name, shares[index])),
    ),
  ];
}

function drawTooltip(data, state, map, point) {
  const tooltip = byId("tooltip");
  const spot = point ? map.spotAt(point.x, point.y) : -1;
  tooltip.hidden = spot < 0;
  if (spot < 0) return;
  fill(tooltip, element("div", {}, soft(data.names[spot])), spotFacts(data, state, spot));
  const beside = (at, size, room) =>
    `${Math.max(0, at + TOOLTIP_GAP + size > room ? at - TOOLTIP_GAP - size : at + TOOLTIP_GAP)}px`;
  tooltip.style.left = beside(point.x, tooltip.offsetWidth, map.width);
  tooltip.style.top = beside(point.y, tooltip.offsetHeight, map.height);
}
