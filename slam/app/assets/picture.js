// Saves a chart as a PNG, with its title, its legend, and any label that says the data are invented.
(() => {
  const SCALE = 2;
  const LINE = 22;
  const DRAWN = ["fill", "stroke", "stroke-width", "stroke-dasharray", "opacity", "font-size", "font-family"];

  const standingAlone = (svg) => {
    const copy = svg.cloneNode(true);
    [...svg.children].forEach((part, at) => {
      const style = getComputedStyle(part);
      DRAWN.forEach((name) => copy.children[at].setAttribute(name, style.getPropertyValue(name)));
    });
    return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
  };

  const save = async (figure) => {
    const svg = figure.querySelector("svg");
    const { width, height } = svg.viewBox.baseVal;
    const stage = figure.closest("section")?.querySelector("h2").textContent;
    const title = [stage, figure.querySelector("figcaption").textContent].filter(Boolean).join(": ");
    const label = figure.closest(".result").querySelector(".label")?.textContent;
    const legend = [...figure.querySelectorAll(".legend li")];
    const image = Object.assign(new Image(), { src: standingAlone(svg) });
    await image.decode();

    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [width * SCALE, (height + LINE * (legend.length + 3.5)) * SCALE];
    const pen = canvas.getContext("2d");
    pen.fillStyle = "white";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.scale(SCALE, SCALE);
    pen.drawImage(image, 0, 1.5 * LINE, width, height);
    const write = (text, font, x, y) => Object.assign(pen, { font, fillStyle: "#222" }).fillText(text, x, y, width - x - 16);
    write(title, "bold 16px sans-serif", 16, LINE);
    legend.forEach((item, at) => {
      const y = height + LINE * (at + 2.3);
      const swatch = getComputedStyle(item.querySelector(".swatch"));
      const isBand = swatch.borderTopStyle === "none";
      pen.setLineDash(swatch.borderTopStyle === "dashed" ? [6, 4] : []);
      Object.assign(pen, { strokeStyle: isBand ? swatch.backgroundColor : swatch.borderTopColor, lineWidth: isBand ? 12 : 3 });
      pen.stroke(new Path2D(`M 64 ${y - 4} h 24`));
      write(item.textContent.trim(), "13px sans-serif", 96, y);
    });
    if (label) write(label, "italic 12px sans-serif", 16, height + LINE * (legend.length + 2.6));
    Object.assign(document.createElement("a"), { download: "slam-chart.png", href: canvas.toDataURL() }).click();
  };

  document.addEventListener("click", ({ target }) => target.matches(".save-picture") && save(target.closest("figure")));
})();
