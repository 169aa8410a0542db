"use strict";

const collator = new Intl.Collator("en", { numeric: true });

// Numbers come first, then words such as "timeout", then blanks, in either direction.
function sortKey(cell) {
  if ("value" in cell.dataset) return { kind: 0, value: Number(cell.dataset.value) };
  return { kind: cell.textContent ? 1 : 2, value: cell.textContent };
}

function compare(a, b, direction) {
  if (a.kind !== b.kind) return a.kind - b.kind;
  return direction * (a.kind === 0 ? a.value - b.value : collator.compare(a.value, b.value));
}

function sortBy(heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const body = heading.closest("table").tBodies[0];
  const rows = Array.from(body.rows, (row) => ({ row, key: sortKey(row.cells[heading.cellIndex]) }));
  rows.sort((a, b) => compare(a.key, b.key, direction));
  body.replaceChildren();
  for (const { row } of rows) body.append(row);
}

for (const heading of document.querySelectorAll("th[scope=col]")) {
  heading.addEventListener("click", () => sortBy(heading));
}

document.getElementById("filter").addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of document.querySelectorAll("table[data-filtered] tbody tr")) {
    const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
});
