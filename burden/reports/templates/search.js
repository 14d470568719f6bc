"use strict";
(() => {
  const table = document.currentScript.previousElementSibling;
  const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();
  const rows = [...table.querySelectorAll("tbody tr")].map((row) => [row, plain(row.cells[0].textContent)]);
  table.querySelector(".search").hidden = false;
  table.querySelector("input").addEventListener("input", (event) => {
    const wanted = plain(event.target.value);
    for (const [row, name] of rows) row.hidden = !name.includes(wanted);
    table.querySelector("output").textContent = `${rows.filter(([row]) => !row.hidden).length} / ${rows.length}`;
  });
})();
