"use strict";
(() => {
  const data = JSON.parse(document.getElementById("explorer-data").textContent);
  const language = document.documentElement.lang, texts = data.texts;
  const filled = (text, fields) => text.replace(/\{(\w+)\}/g, (_, name) => fields[name]);
  const root = document.getElementById("explorer");
  const chart = root.querySelector("svg");
  const chosen = (id) => document.getElementById(id).selectedIndex;
  const shown = (value, decimals) =>
    value.toLocaleString(language, { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).replace("-", "−");

  function add(name, attributes, text) {
    const element = document.createElementNS(chart.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    if (text !== undefined) element.textContent = text;
    chart.append(element);
  }

  function draw(own, base) {
    const width = Math.max(root.clientWidth, 280), height = 280, left = 62, right = width - 14 - 7.5 * Math.max(texts.own.length, texts.base.length), top = 12, bottom = height - 26;
    const largest = Math.max(...own, ...base) || 1;
    const power = 10 ** Math.floor(Math.log10(largest / 5));
    const step = power * [1, 2, 5, 10].find((times) => times * power * 5 >= largest * 0.999);
    const steps = Math.ceil(largest / step);
    const last = data.years.length - 1;
    const x = (place) => left + ((right - left) * place) / (last || 1);
    const y = (value) => bottom - ((bottom - top) * value) / (steps * step);
    chart.replaceChildren();
    chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (let n = 0; n <= steps; n++) {
      add("line", { x1: left, x2: right, y1: y(n * step), y2: y(n * step), stroke: n ? "#e3e3e3" : "#8a8a8a" });
      add("text", { x: left - 6, y: y(n * step) + 4, "text-anchor": "end" }, (n * step).toLocaleString(language));
    }
    const every = [1, 2, 5, 10, 20, 50].find((years) => (years * (right - left)) / (last || 1) >= 48) || 100;
    data.years.forEach((year, place) => {
      if (year % every === 0 || !last) add("text", { x: x(place), y: height - 6, "text-anchor": "middle" }, year);
    });
    const gap = y(own[last]) - y(base[last]);
    const push = (Math.max(15 - Math.abs(gap), 0) / 2) * (gap > 0 ? 1 : -1);
    for (const [values, name, colour, dashes, shift] of [[base, texts.base, "#55626d", "5 4", -push], [own, texts.own, "#0072b2", "none", push]]) {
      const points = values.map((value, place) => `${x(place)},${y(value)}`).join(" ");
      add("polyline", { points, fill: "none", stroke: colour, "stroke-width": 2.4, "stroke-dasharray": dashes });
      add("circle", { cx: x(last), cy: y(values[last]), r: 3, fill: colour });
      add("text", { x: right + 8, y: y(values[last]) + 4 + shift, fill: colour }, name);
    }
  }

  function update() {
    const measure = chosen("measure");
    const mix = data.index[data.axes.map((axis) => chosen(axis.id)).join(",")];
    const says = document.getElementById("explorer-says");
    const body = root.querySelector("tbody");
    body.replaceChildren();
    if (!mix) {
      chart.replaceChildren();
      says.textContent = texts.impossible;
      return;
    }
    const own = data.series[mix[measure]];
    const base = data.series[data.index[data.axes.map(() => 0).join(",")][measure]];
    const decimals = Math.max(...base) < 1000 ? 1 : 0;
    const last = data.years.length - 1;
    says.textContent = filled(texts.says, { measure: data.measures[measure].name, year: data.years[last], own: shown(own[last], decimals), base: shown(base[last], decimals) });
    draw(own, base);
    data.years.forEach((year, place) => {
      const row = body.insertRow();
      const change = base[place] ? Math.round(1000 * (own[place] / base[place] - 1)) / 10 + 0 : null;
      const difference = change === null ? "–" : filled(texts.percent, { number: (change > 0 ? "+" : "") + shown(change, 1) });
      for (const text of [year, shown(own[place], decimals), shown(base[place], decimals), difference]) row.insertCell().textContent = text;
      row.cells[0].className = "text";
      if (year % 5 && place && place < last) row.className = "between";
    });
  }

  root.hidden = false;
  root.addEventListener("change", update);
  addEventListener("resize", update);
  update();
})();
