// The page reads without this script. It adds sorting, and tends the contents and the folds.

function compareCells(first, second) {
  const [a, b] = [first, second].map((text) => parseFloat(text));
  if (!Number.isNaN(a) && !Number.isNaN(b) && a !== b) return a - b;
  return first.localeCompare(second, "en", { numeric: true });
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const isEmpty = (row) => text(row) === "–";
  const rows = [...body.rows];
  rows.sort((a, b) => isEmpty(a) - isEmpty(b) || direction * compareCells(text(a), text(b)));
  body.append(...rows);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

// On a narrow screen the contents are a menu, which closes after a choice.
const contents = document.getElementById("contents");
const narrow = matchMedia("screen and (max-width: 60rem)");
const fitContents = () => { contents.open = !narrow.matches; };
fitContents();
narrow.addEventListener("change", fitContents);
contents.querySelector("ul").addEventListener("click", fitContents);

const inView = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const link = contents.querySelector(`a[href="#${target.id}"]`);
    link.ariaCurrent = isIntersecting ? "true" : null;
  }
}, { rootMargin: "-15% 0px -84% 0px" });
for (const section of document.querySelectorAll("section[id]")) inView.observe(section);

// Paper cannot unfold, so results and caveats are printed open.
const FOLDED_RESULTS = ":is(details.table, details.outcome, #subjects > details):not([open])";
let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll(FOLDED_RESULTS)];
  for (const fold of openedForPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of openedForPrint) fold.open = false;
});
