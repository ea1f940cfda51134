// Searching and paging: only the first of the matching items are laid out, so thousands of lines stay quick.
const find = document.getElementById("find"), which = document.getElementById("which");
const lines = [...document.querySelectorAll(".line")];
const words = new Map(lines.map((line) => {
  const [name, sources] = line.firstElementChild.children;
  return [line, `${name.textContent} ${sources.textContent}`.toLowerCase()];
}));
const lineOf = (link) => document.getElementById(link.hash.slice(1));

function list(box, items, first, isWanted, tell) {
  const more = box.querySelector(".more");
  let most = first;
  function show() {
    const wanted = find.value.toLowerCase().split(/\s+/);
    let found = 0;
    for (const [item, line] of items) {
      const matches = isWanted(line) && wanted.every((word) => words.get(line).includes(word));
      const hidden = !(matches && ++found <= most);
      if (item.hidden !== hidden) item.hidden = hidden;
    }
    more.hidden = found <= most;
    tell(Math.min(found, most).toLocaleString("en"), found.toLocaleString("en"));
  }
  more.addEventListener("click", () => { most *= 5; show(); });
  for (const control of [find, which]) control.addEventListener("input", () => { most = first; show(); });
  show();
}

for (const box of document.querySelectorAll(".matters")) {
  const items = [...box.querySelectorAll("li")].map((item) => {
    const name = item.firstElementChild;
    if (name.hash) return [item, lineOf(name)];
    words.set(item, name.textContent.toLowerCase());  // What the network lacks has no line.
    return [item, item];
  });
  list(box, items, FIRST_MATTERS, () => true, (_, found) => { box.querySelector(".count").textContent = found; });
}
list(
  document.getElementById("lines"), lines.map((line) => [line, line]), FIRST_LINES,
  (line) => !which.value || line.classList.contains(which.value),
  (shown, found) => { document.getElementById("shown").textContent = `${shown} of ${found} shown`; },
);
document.getElementById("decisions").addEventListener("click", (event) => {
  if (event.target.hash) Object.assign(lineOf(event.target), { hidden: false, open: true });
});

// A line's chart is drawn when it is first opened.
const WIDTH = 720, HEIGHT = 200, TOP = 22, BOTTOM = 176;

function element(tag, attributes, text) {
  const made = document.createElementNS(document.querySelector("#shapes").namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text ?? "";
  return made;
}

function chart(line) {
  const [sold, mean, low, high, stock] = line.dataset.chart.split(";").map((part) => part.split(" ").map(Number));
  const top = Math.max(...[...sold, ...mean, ...high, ...stock].filter((value) => value > 0), 1e-9);
  const step = WIDTH / DATES.length, today = sold.length * step;
  const y = (value) => (BOTTOM - (BOTTOM - TOP) * Math.max(value, 0) / top).toFixed(1);
  const stairs = (values) => values.flatMap((value, t) => [0, 1].map((end) => `${today + (t + end) * step} ${y(value)}`));
  const past = sold.map((value, t) => {
    if (Number.isNaN(value)) return "";
    return `${t && !Number.isNaN(sold[t - 1]) ? "L" : "M"}${(t + 0.5) * step} ${y(value)}h0`;
  });
  const outlines = {
    band: high.some(Number.isNaN) ? "" : `M${[...stairs(high), ...stairs(low).reverse()].join("L")}Z`,
    axis: `M0 ${BOTTOM}H${WIDTH}M${today} ${TOP - 4}V${BOTTOM}`,
    sold: past.join(""),
    forecast: `M${stairs(mean).join("L")}`,
    stock: `M${stairs(stock).join("L")}`,
  };
  const svg = element("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Sales, forecast and stock" });
  for (const [kind, d] of Object.entries(outlines)) if (d) svg.append(element("path", { class: kind, d }));
  svg.append(
    element("text", { x: 0, y: TOP - 6 }, `units, 0 to ${(top < 1e-6 ? 0 : top).toLocaleString("en")}`),
    element("text", { x: today, y: TOP - 6, "text-anchor": "end" }, `today, ${DATES[sold.length]}`),
    element("text", { x: 0, y: HEIGHT - 4 }, DATES[0]),
    element("text", { x: WIDTH, y: HEIGHT - 4, "text-anchor": "end" }, DATES.at(-1)),
  );
  return svg;
}

document.addEventListener("toggle", ({ target }) => {
  if (target.open && target.dataset.chart && !target.querySelector("svg")) target.append(chart(target));
}, true);
document.body.classList.add("live");
