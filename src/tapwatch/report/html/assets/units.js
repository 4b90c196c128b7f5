// Values for tooltips and long tables, as core/text/units.py writes them.

const formatCount = (count) => count.toLocaleString("en-US");

function formatNumber(value) {
  if (Math.abs(value) >= 1000) return formatCount(Math.round(value));
  return String(Number(value.toPrecision(4)));
}

function formatTime(seconds) {
  if (seconds < 59.5) return `${Number(seconds.toPrecision(2))} s`;
  const [step, names] = seconds < 599.5 ? [1, ["min", "s"]] : [60, ["h", "min"]];
  const small = Math.round(seconds / step);
  return [Math.floor(small / 60), small % 60]
    .map((count, k) => (count ? `${formatCount(count)} ${names[k]}` : ""))
    .join(" ")
    .trim();
}

function formatValue(value, unit) {
  if (!Number.isFinite(value)) return "n/a";
  if (unit === "s") return formatTime(value);
  if (unit === "fraction") return `${(100 * value).toFixed(1)}%`;
  if (unit === "m" && value >= 1e3) return `${formatNumber(value / 1e3)} km`;
  if (unit === "mg" && value >= 1e6) return `${formatNumber(value / 1e6)} kg`;
  if (unit === "mg" && value >= 1e3) return `${formatNumber(value / 1e3)} g`;
  return `${formatNumber(value)} ${unit.replace("m3", "m³")}`.trim();
}
