"use strict";

const collator = new Intl.Collator(undefined, { numeric: true });
const rowsAsWritten = new WeakMap();

function sortBy(heading) {
  const table = heading.closest("table");
  const body = table.tBodies[0];
  if (!rowsAsWritten.has(table)) rowsAsWritten.set(table, [...body.rows]);
  const rows = rowsAsWritten.get(table);
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const texts = rows.map((row) => row.cells[heading.cellIndex].textContent);
  const keys = heading.dataset.keys?.split(" ").map(Number);
  const compare = keys ? (a, b) => keys[a] - keys[b] : (a, b) => collator.compare(texts[a], texts[b]);
  // Blanks go last in both directions.
  const order = [...rows.keys()].sort((a, b) => !texts[a] - !texts[b] || sign * compare(a, b));
  body.replaceChildren();
  for (const row of order) body.append(rows[row]);
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (heading) sortBy(heading);
});

// Made here, so that the page holds each figure once.
for (const image of document.querySelectorAll("figure img")) {
  const link = Object.assign(document.createElement("a"), { href: image.src, download: image.dataset.file });
  link.textContent = "SVG";
  image.nextElementSibling.append(" ", link);
}
