"use strict";
const table = document.getElementById("record-table");
const headings = [...table.tHead.rows[0].cells];
const filter = document.getElementById("filter");
const collator = new Intl.Collator(undefined, { numeric: true });
const records = [...table.tBodies[0].rows].map((row) => {
  const cells = [...row.cells].map((cell) => cell.textContent);
  return { row, cells, text: cells.join("\n").toLowerCase() };
});

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const { row, text } of records) row.hidden = !words.every((word) => text.includes(word));
  const shown = records.filter(({ row }) => !row.hidden).length;
  document.getElementById("shown").value = `${shown} of ${records.length} shown`;
}

function sortBy(heading, column) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const compare = heading.classList.contains("n") ? (a, b) => a - b : collator.compare;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // Empty cells come last in either direction.
  records.sort((first, second) => {
    const [a, b] = [first.cells[column], second.cells[column]];
    return a && b ? sign * compare(a, b) : !a - !b;
  });
  for (const { row } of records) table.tBodies[0].append(row);
}

headings.forEach((heading, column) => {
  const button = document.createElement("button");
  button.textContent = heading.textContent;
  heading.replaceChildren(button);
  heading.addEventListener("click", () => sortBy(heading, column));
});
filter.addEventListener("input", applyFilter);
applyFilter();
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("#settings details")) details.open = true;
});
