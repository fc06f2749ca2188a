// The pointer gives the values of the nearest curves, and an entry of a legend hides and shows its own.
for (const plot of document.querySelectorAll("figure svg")) {
  const REACH = 40;
  const tip = document.getElementById("tip");
  const allSeries = [...plot.querySelectorAll("g[data-entry]")];
  const entryOf = (series) => plot.querySelector(`.entry[data-entry="${series.dataset.entry}"]`);

  for (const entry of plot.querySelectorAll(".entry")) {
    const own = allSeries.filter((series) => series.dataset.entry === entry.dataset.entry);
    if (own.length === 0) continue;
    const show = (isShown) => {
      entry.setAttribute("aria-pressed", isShown);
      for (const series of own) series.style.display = isShown ? "" : "none";
    };
    const toggle = () => show(entry.getAttribute("aria-pressed") === "false");
    entry.setAttribute("role", "button");
    entry.setAttribute("tabindex", 0);
    entry.addEventListener("click", toggle);
    entry.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      toggle();
    });
    show(true);
  }

  const ring = document.createElementNS(plot.namespaceURI, "circle");
  ring.style = "fill: none; stroke: #222; stroke-width: 3; pointer-events: none";
  plot.append(ring);
  const hideTip = () => {
    tip.hidden = true;
    ring.setAttribute("r", 0);
  };

  plot.addEventListener("pointerleave", hideTip);
  plot.addEventListener("pointermove", (event) => {
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
    const nearestOfEach = [];
    for (const series of allSeries.filter((series) => series.style.display !== "none")) {
      series.readings ??= JSON.parse(series.dataset.readings);
      let nearest = { distance: REACH };
      for (const [x, y, text] of series.readings) {
        const distance = Math.hypot(x - pointer.x, y - pointer.y);
        if (distance < nearest.distance) nearest = { distance, x, y, text, series };
      }
      if (nearest.series) nearestOfEach.push(nearest);
    }
    if (nearestOfEach.length === 0) return hideTip();
    nearestOfEach.sort((a, b) => a.distance - b.distance);
    const first = nearestOfEach[0];
    const describe = ({ series, text }) => `${entryOf(series)?.getAttribute("aria-label") ?? ""}\n${text}`.trim();
    // Curves that lie on one another are all given.
    tip.textContent = nearestOfEach.filter(({ distance }) => distance <= first.distance + 1).map(describe).join("\n");
    tip.hidden = false;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 16, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${event.clientY + 16}px`;
    ring.setAttribute("cx", first.x);
    ring.setAttribute("cy", first.y);
    ring.setAttribute("r", 13);
  });
}
