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

// A page may have several forms, and a button sends only its own. What was entered in the
// others is carried to the next page, if that is the same one, and marked as not yet saved.

const CARRIED = "confmatch carried";
const FAULTS = ".field-error, form .notice.error[role=alert]";
const isTick = (field) => ["checkbox", "radio"].includes(field.type);
const entered = (field) => (isTick(field) ? field.checked : field.value);
const fieldKey = (field) => (isTick(field) ? `${field.name} ${field.value}` : field.name);

function served(field) {
  if (!field.options) return isTick(field) ? field.defaultChecked : field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value ?? "";
}

// By a key that outlasts the page. Ticked rows are a choice for one action, and are not carried.
function formsWithEntries() {
  const forms = [...document.querySelectorAll("main form[method=post]:not(:has(.bulk, [data-ticks]))")];
  return forms.map((form) => {
    const named = [...form.elements].filter((field) => field.name && !field.matches("button, [type=password]"));
    const marks = named.filter(({ type, name }) => type === "hidden" && !/^(csrf|seen$|initial-)/.test(name));
    const key = [form.getAttribute("action"), ...marks.map(({ name, value }) => `${name}=${value}`)].join();
    return { form, key, fields: named.filter((field) => field.type !== "hidden") };
  });
}

document.addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  const carried = {};
  for (const { form, key, fields } of formsWithEntries().filter(({ form }) => form !== event.target)) {
    // A refused form is served with what was typed, none of which is stored.
    const unsaved = form.querySelector(FAULTS) ? fields : fields.filter((field) => entered(field) !== served(field));
    const values = Object.fromEntries(unsaved.map((field) => [fieldKey(field), [entered(field), served(field)]]));
    if (unsaved.length) carried[key] = { values, seen: form.elements.seen?.value };
  }
  if (!Object.keys(carried).length) return takeCarried();
  try {
    sessionStorage.setItem(CARRIED, JSON.stringify({ [location.pathname]: carried }));
  } catch {
    if (!confirm("What you entered elsewhere on this page will be lost. Go on?")) event.preventDefault();
  }
}, { capture: true }); // before the button is marked as busy

function takeCarried() {
  try {
    const carried = JSON.parse(sessionStorage.getItem(CARRIED));
    sessionStorage.removeItem(CARRIED);
    return carried?.[location.pathname];
  } catch {} // storage is forbidden, so nothing was put there
}

function restore({ form, fields }, { values, seen }) {
  const changing = fields.filter((field) => fieldKey(field) in values && values[fieldKey(field)][0] !== entered(field));
  if (!changing.length) return;
  for (const field of changing) {
    const [value, before] = values[fieldKey(field)];
    // Someone has changed this field meanwhile, which the server must still be able to tell.
    if (seen && before !== served(field)) form.elements.seen.value = seen;
    if (field.type !== "file") field[isTick(field) ? "checked" : "value"] = value;
    field.dispatchEvent(new Event("change", { bubbles: true }));
    reveal(field);
  }
  const again = changing.some((field) => field.type === "file") ? " Choose the file again." : "";
  form.prepend(warning(`What you entered here is not saved or sent yet.${again}`));
  return form;
}

function warning(text) {
  return Object.assign(document.createElement("p"), { className: "notice warning", role: "status", textContent: text });
}

function reveal(element) {
  for (let shut; (shut = element.closest("details:not([open])")); ) shut.open = true;
}

const carried = takeCarried() ?? {};
if (formsWithEntries().filter((each) => carried[each.key] && restore(each, carried[each.key])).length) {
  const main = document.getElementById("main");
  for (const said of main.querySelectorAll(":scope > .notice.success")) if (said.textContent === "Saved.") said.remove();
  main.prepend(warning("Some of what you entered is not saved or sent yet. It is marked below: press the button beside it."));
}

// On a long page, and on any phone, a refusal would be out of sight.
const fault = document.querySelector(`${FAULTS}, main > .notice.error[role=status]`);
if (fault) {
  reveal(fault);
  fault.closest(".field")?.querySelector("[aria-invalid]")?.focus({ preventScroll: true });
  fault.scrollIntoView({ block: "center" });
}
