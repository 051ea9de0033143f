// Adds, removes and moves the rubric's criteria. The fields are numbered in the order in which they stand.

import { showTotal } from "./total.js";

const form = document.getElementById("rubric");
const list = form.querySelector(".criteria");
const add = document.getElementById("add");
const management = (name) => form.elements[`form-${name}`];

function update() {
  [...list.children].forEach((row, index) => {
    for (const name of ["name", "id", "for", "aria-describedby"]) {
      for (const element of row.querySelectorAll(`[${name}]`)) {
        element.setAttribute(name, element.getAttribute(name).replace(/form-(\d+|__prefix__)-/g, `form-${index}-`));
      }
    }
  });
  management("TOTAL_FORMS").value = list.children.length;
  management("INITIAL_FORMS").value = 0;
  add.disabled = list.children.length >= Number(management("MAX_NUM_FORMS").value);
  showTotal([...list.querySelectorAll("[name$=-points]")]);
}

add.addEventListener("click", () => {
  list.append(document.getElementById("blank").content.cloneNode(true));
  update();
  list.lastElementChild.querySelector("[name$=-title]").focus();
});

list.addEventListener("click", ({ target }) => {
  const row = target.closest("li");
  if (!target.dataset.do) return;
  if (target.dataset.do === "up") row.previousElementSibling?.before(row);
  if (target.dataset.do === "down") row.nextElementSibling?.after(row);
  if (target.dataset.do === "remove") row.remove();
  update();
  (row.isConnected ? target : add).focus();
});

form.addEventListener("input", update);
update();
