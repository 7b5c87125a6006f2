// Draws each .chart from the page's figures, to suit the width of the screen or the paper.
(() => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const charts = [...document.querySelectorAll(".chart")];
  const PAPER = { full: 680, half: 324 }; // as in page.css
  const SYMBOLS = { circle: "●", square: "■", diamond: "◆", "triangle-up": "▲", x: "✖", "triangle-down": "▼" };
  const SAVE = { name: "Save as a picture", icon: Plotly.Icons.camera, click: savePicture };
  const CONFIG = { displaylogo: false, modeBarButtons: [[SAVE, "resetScale2d"]], showTips: false };
  let printing = false;

  function savePicture(chart) {
    const layout = { ...structuredClone(chart.layout), showlegend: true };
    Plotly.downloadImage({ data: chart.data, layout }, { filename: chart.id, width: 900, height: layout.height, scale: 2 });
  }

  function swatch({ type, marker, line, meta }) {
    const mark = document.createElement("i");
    if (meta?.shade) {
      mark.style.background = meta.shade;
    } else if (type === "bar") {
      const { color, pattern } = marker;
      mark.style.background = pattern
        ? `repeating-linear-gradient(135deg, ${color} 0 1.5px, ${pattern.bgcolor} 1.5px 4px)`
        : color;
      if (color.startsWith("rgba")) mark.style.border = `1px solid ${marker.line.color}`;
    } else if (marker?.symbol) {
      mark.textContent = SYMBOLS[[marker.symbol].flat()[0]] ?? SYMBOLS.diamond;
      mark.style.color = marker.color;
    } else {
      mark.className = "stroke";
      mark.style.borderTop = `${line.width}px ${{ dot: "dotted", dash: "dashed" }[line.dash] ?? "solid"} ${line.color}`;
    }
    return mark;
  }

  const plain = (name) => name.replace(/&(lt|gt|amp|#36|#37);/g, (_, code) => ({ lt: "<", gt: ">", amp: "&", "#36": "$" })[code] ?? "%");

  // In HTML, so that it wraps at any width. A click hides a series, with its bands.
  function legendEntry(chart, trace, position) {
    const entry = document.createElement(trace.meta?.shade ? "span" : "button");
    entry.append(swatch(trace), plain(trace.name));
    if (trace.meta?.shade) return entry;
    entry.addEventListener("click", () => {
      const group = chart.data.flatMap((other, at) =>
        at === position || (trace.legendgroup && other.legendgroup === trace.legendgroup) ? [at] : []);
      Plotly.restyle(chart, { visible: !entry.classList.toggle("off") }, group);
    });
    return entry;
  }

  // A fan's line tells the ends of its bands. They are read from the bands, so the page holds them once.
  function addRanges(data) {
    const bands = data.filter((trace) => trace.meta?.shade);
    for (const line of data.filter((trace) => trace.legendgroup && !bands.includes(trace))) {
      const own = bands.filter((band) => band.legendgroup === line.legendgroup).reverse();
      if (!own.length) continue;
      const decimals = Number(line.hovertemplate.match(/%\{y:,\.(\d)f/)[1]);
      const { format } = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
      line.text = line.y.map((_, at) => own.map(({ name, y }) => `${name}: ${format(y[at])} to ${format(y.at(-1 - at))}`).join("<br>"));
      line.hovertemplate = line.hovertemplate.replace(": %{y", ", mean: %{y").replace("<extra>", "<br>%{text}<extra>");
    }
    return bands.length > 0;
  }

  function styled(axis, pixels) {
    const { whole, ...own } = axis;
    const result = {
      automargin: true, gridcolor: "#e8ebf0", zerolinecolor: "#aab1bf", exponentformat: "none",
      separatethousands: true, ticklabelstandoff: 4, ...own, title: { standoff: 8, ...own.title },
    };
    if (whole) {
      const least = ((axis.range[1] - axis.range[0]) * 44) / pixels;
      result.tickangle = 0;
      result.dtick = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((step) => step >= least) ?? 1000;
    }
    return result;
  }

  function draw(chart) {
    const frame = chart.parentElement;
    const paper = frame.classList.contains("half") ? PAPER.half : PAPER.full;
    const width = printing ? paper : frame.clientWidth;
    const view = frame.querySelector("select")?.selectedIndex ?? 0;
    const { data, layout } = structuredClone(figures[chart.id][view]);
    const isFan = addRanges(data);
    const narrow = width < 480;
    frame.querySelector(".legend").replaceChildren(...data.flatMap((trace, position) =>
      layout.showlegend && trace.showlegend !== false ? [legendEntry(chart, trace, position)] : []));
    const named = layout.yaxis.ticktext !== undefined;
    chart.drawnWidth = width;
    return Plotly.react(chart, data, {
      font: { family: getComputedStyle(document.body).fontFamily, size: narrow || printing ? 10 : 12, color: "#1b2333" },
      margin: { l: 8, r: 16, t: 14, b: 8 },
      hoverlabel: { bgcolor: "#fff", font: { color: "#1b2333" } },
      hoverdistance: isFan ? -1 : 20, // a band may lie far from its line
      barmode: "relative",
      dragmode: narrow ? false : "zoom", // on a phone, a drag should scroll
      ...layout,
      showlegend: false,
      width,
      height: layout.height * (printing && !named ? 0.75 : 1),
      xaxis: styled(layout.xaxis, Math.max(80, width - (named ? 220 : 80))),
      yaxis: styled(layout.yaxis, layout.height),
    }, CONFIG);
  }

  for (const select of document.querySelectorAll("select")) {
    select.addEventListener("change", () => {
      for (const other of document.querySelectorAll("select")) {
        const follows = other.ariaLabel === select.ariaLabel;
        if (follows && [...other.options].some((option) => option.value === select.value)) {
          other.value = select.value;
          draw(other.closest("figure").querySelector(".chart"));
        }
      }
    });
  }

  function redrawResized() {
    if (printing) return;
    charts.filter((chart) => chart.drawnWidth !== chart.parentElement.clientWidth).forEach(draw);
  }

  addEventListener("resize", () => requestAnimationFrame(redrawResized));
  let folded = [];
  addEventListener("beforeprint", () => {
    printing = true;
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of folded) details.open = true;
    charts.forEach(draw);
  });
  addEventListener("afterprint", () => {
    printing = false;
    for (const details of folded) details.open = false;
    requestAnimationFrame(() => charts.forEach(draw));
  });

  // One at a time, so that the top of the page can be read at once.
  (async () => {
    for (const chart of charts) chart.style.minHeight = `${figures[chart.id][0].layout.height}px`;
    for (const chart of charts) {
      await draw(chart);
      chart.style.minHeight = "";
      await new Promise((resolve) => setTimeout(resolve));
    }
    document.body.dataset.drawn = "true";
  })();
})();
