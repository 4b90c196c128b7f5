// Plotly charts in the page's style. Their traces and titles come ready from charts.py.

function chartLayout(element, layout, palette) {
  const axis = (own = {}) => ({
    gridcolor: "#e8ecf0",
    linecolor: palette.pipe,
    zeroline: false,
    automargin: true,
    fixedrange: true,
    separatethousands: true,
    exponentformat: "none",
    ...own,
    title: { text: own.title ?? "", standoff: 8 },
  });
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 50, r: 12, t: 10, b: 42 },
    font: { family: getComputedStyle(element).fontFamily, size: 12, color: palette.ink },
    hovermode: "closest",
    hoverdistance: 30,
    hoverlabel: { bgcolor: "white", bordercolor: palette.muted, font: { color: palette.ink } },
    dragmode: false,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    ...structuredClone(layout),
    xaxis: axis(layout.xaxis),
    yaxis: axis(layout.yaxis),
  };
}

class Chart {
  constructor(element, palette) {
    Object.assign(this, { element, palette });
    onResize(element, () => {
      if (this.figure && this.width !== element.clientWidth) this.show(this.figure);
    });
  }

  show(figure) {
    Object.assign(this, { figure, width: this.element.clientWidth });
    const layout = chartLayout(this.element, figure.layout, this.palette);
    return Plotly.react(this.element, structuredClone(figure.data), layout, { displayModeBar: false, typesetMath: false });
  }
}
