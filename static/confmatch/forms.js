// A button with data-busy says so while its form is on its way, and cannot be pressed twice.
document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (!button?.dataset.busy || event.defaultPrevented) return;
  if (button.dataset.idle) return event.preventDefault();
  button.dataset.idle = button.textContent;
  button.textContent = button.dataset.busy;
  button.setAttribute("aria-disabled", "true");
});

// The Back button can bring a page back just as it was left.
window.addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("button[data-idle]")) {
    button.textContent = button.dataset.idle;
    button.removeAttribute("aria-disabled");
    delete button.dataset.idle;
  }
});

// A button with data-confirm asks first.
document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// A checkbox with data-ticks ticks all of that name.
for (const all of document.querySelectorAll("[data-ticks]")) {
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll(`[name="${all.dataset.ticks}"]`)) box.checked = all.checked;
  });
}

// A bulk action shows its value field only if it takes a value.
for (const bar of document.querySelectorAll(".bulk")) {
  const [action, value] = ["action", "value"].map((name) => bar.querySelector(`[name=${name}]`));
  if (!action || !value) continue;
  const show = () => {
    value.placeholder = value.ariaLabel = action.selectedOptions[0].dataset.value ?? "";
    value.hidden = !value.placeholder;
  };
  action.addEventListener("change", show);
  show();
}

// A checkbox with data-folder makes that file input take a folder.
for (const box of document.querySelectorAll("[data-folder]")) {
  box.addEventListener("change", () => (document.getElementById(box.dataset.folder).webkitdirectory = box.checked));
}
