// Draws the charts, and makes the tables sortable and searchable.

const readJson = (element) => JSON.parse(element.textContent);
const options = {
  ...readJson(document.getElementById("chart-options")),
  mode: "vega-lite",
  renderer: "svg",
  actions: false,
  defaultStyle: false,
  ast: true, // Expressions are interpreted, since the page's policy forbids eval.
};
const FOLDED_WIDTH = 360;
const LEAST_MAP_WIDTH = 680;
const AXIS_WIDTH = 50;
const charts = new Map(
  [...document.querySelectorAll(".chart")].map((box) => [box, { spec: readJson(box.firstChild) }]),
);

async function draw(box) {
  const chart = charts.get(box);
  const width = box.clientWidth || chart.width || FOLDED_WIDTH;
  if (width === chart.width) return;
  chart.width = width;
  const { aspect } = chart.spec.usermeta;
  const mapWidth = Math.max(width, LEAST_MAP_WIDTH) - AXIS_WIDTH;
  const sized = aspect
    ? { width: mapWidth, height: mapWidth * aspect }
    : { width, autosize: { type: "fit-x", contains: "padding" } };
  const config = structuredClone(options.config);
  config.axis.labelLimit = Math.min(190, 0.5 * width);
  chart.drawn?.finalize();
  chart.drawn = await vegaEmbed(box, { ...chart.spec, ...sized }, { ...options, config });
}

// Charts near the screen come first. The rest follow one at a time, so that they can be printed.
const near = new Set();
let drawing = Promise.resolve();
const enqueue = (box) => (drawing = drawing.then(() => draw(box)).catch(console.error));

async function drawCharts() {
  const note = ({ target, isIntersecting }) => {
    if (!isIntersecting) return near.delete(target);
    near.add(target);
    enqueue(target);
  };
  const watcher = new IntersectionObserver((seen) => seen.forEach(note), { rootMargin: "400px" });
  for (const box of charts.keys()) watcher.observe(box);
  addEventListener("resize", () => matchMedia("print").matches || near.forEach(enqueue));
  for (const box of charts.keys()) {
    await new Promise((resume) => setTimeout(resume, 10));
    await enqueue(box);
  }
  document.documentElement.classList.add("complete");
}

function unfoldForPrint() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const panel of folded) panel.open = true;
  });
  addEventListener("afterprint", () => {
    for (const panel of folded) panel.open = false;
  });
}

const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const byText = (a, b) => sign * collator.compare(a.textContent, b.textContent);
  // A missing figure goes last either way: it is neither the best nor the worst.
  const missing = (cell) => !("order" in cell.dataset);
  const byNumber = (a, b) => missing(a) - missing(b) || sign * (a.dataset.order - b.dataset.order) || 0;
  const compare = heading.classList.contains("n") ? byNumber : byText;
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
}

function search(input) {
  const plain = (text) => text.toLowerCase().replaceAll("ё", "е");
  const wanted = plain(input.value).split(/\s+/).filter(Boolean);
  const rows = [...input.closest(".listing").querySelector("tbody").rows];
  for (const row of rows) {
    const text = plain([...row.cells].map((cell) => cell.textContent).join("\n"));
    row.hidden = !wanted.every((word) => text.includes(word));
  }
  const found = rows.filter((row) => !row.hidden).length;
  input.parentElement.querySelector("output span").textContent = wanted.length ? `${found} / ` : "";
}

document.documentElement.classList.add("scripted");
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const input of document.querySelectorAll(".search input")) {
  input.addEventListener("input", () => search(input));
}
unfoldForPrint();
drawCharts();
