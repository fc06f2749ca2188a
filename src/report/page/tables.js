// A click on a column's name sorts its table.
for (const header of document.querySelectorAll("th")) {
  const body = header.closest("table").tBodies[0];
  const cell = (row) => row.cells[header.cellIndex];
  header.classList.toggle("number", "number" in cell(body.rows[0]).dataset);
  header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = (a, b) =>
      a.dataset.number - b.dataset.number || a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    body.append(...[...body.rows].sort((a, b) => sign * compare(cell(a), cell(b))));
  });
}
