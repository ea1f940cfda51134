"use strict";
const byId = (id) => document.getElementById(id);
const { headers, views, worst } = JSON.parse(byId("stock-data").textContent);
const heatMap = byId("heat-map").tBodies[0];
const heatRows = [...heatMap.rows];

// The stock chart is drawn for one retailer. For another, its marks move within the same frame.
function redraw(view) {
  const area = document.querySelector("#stock-area path").getBBox();
  const [low, high] = view.range;
  const x = (t) => area.x + (area.width * t) / view.rows.length;
  const y = (value) => area.y + (area.height * (high - value)) / (high - low);
  const outline = (id, d) => document.querySelector(`#stock-${id} path`)?.setAttribute("d", d.join(""));
  for (const name of ["level", "arrived", "median"]) {
    const values = view.series[name];
    const pen = (t) => (t === 0 || values[t - 1] === null ? "M" : "L");
    outline(name, values.map((value, t) => (value === null ? "" : `${pen(t)}${x(t)} ${y(value)}H${x(t + 1)}`)));
  }
  for (const [under, over] of [["p25", "p75"], ["p5", "p95"]]) {
    const box = (value, t) => `M${x(t)} ${y(value)}H${x(t + 1)}V${y(view.series[over][t])}H${x(t)}Z`;
    outline(`${under}-${over}`, view.series[under].map(box));
  }
  view.ticks.forEach((text, k) => (document.querySelector(`#stock-tick-${k} text`).textContent = text));
}

function choose(index) {
  const view = views[index];
  byId("retailer").value = index;
  byId("chosen").textContent = view.name;
  redraw(view);
  [...byId("periods").tBodies[0].rows].forEach((row, t) => {
    [...row.cells].forEach((cell, k) => {
      cell.textContent = view.rows[t][k];
      cell.classList.toggle("bad", headers[k] === "verdict" && cell.textContent === "missed");
    });
  });
}

function point(event) {
  const cell = event.target.closest("td");
  if (!cell) return;
  const index = heatRows.indexOf(cell.parentElement);
  const row = views[index].rows[cell.cellIndex - 1];
  const figures = row.slice(3, -1).map((text, k) => `${headers[k + 3]} ${text}`);
  byId("readout").textContent = `${views[index].name}, period ${row[0]}: ${figures.join(", ")}.`;
  if (event.type === "click") choose(index);
}

byId("retailer").addEventListener("change", (event) => choose(event.target.value));
heatMap.addEventListener("mouseover", point);
heatMap.addEventListener("click", point);
byId("order")?.addEventListener("change", (event) => {
  heatMap.append(...(event.target.value === "worst" ? worst.map((index) => heatRows[index]) : heatRows));
});
byId("find")?.addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  heatRows.forEach((row, index) => (row.hidden = !views[index].name.toLowerCase().includes(wanted)));
});
document.body.classList.add("live");
