// Forms over the page, and messages at its foot.
const MESSAGE_SECONDS = 5;
const button = (label, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, label);
const field = (label, input, note) => element("label", { className: "field" }, element("span", {}, label), input, note && element("small", {}, note));
const input = (name, properties = {}) => element("input", { name, autocomplete: "off", ...properties });
const reasonInput = (properties = {}) => input("reason", { maxLength: 800, ...properties });
const nameOf = (row) => partName({ part: row.item, site: row.site });
const cautions = (warnings) => warnings.map((warning) => element("p", { className: "caution" }, warning));

/** `submit(fields)` closes it, unless it throws. Without a `verb` it only tells. */
function openDialog(title, contents, { verb, submit, others = [], close = verb ? "Cancel" : "Close" } = {}) {
  const fault = element("p", { className: "alarm", role: "alert", hidden: true });
  const confirm = verb && element("button", { className: "primary" }, verb), cancel = button(close, () => dialog.close());
  const form = element("form", {}, element("h2", {}, title), ...contents, fault, element("p", { className: "buttons" }, confirm, ...others, cancel));
  const dialog = element("dialog", { className: "asking", ariaLabel: title }, form), opener = document.activeElement?.dataset.focus;
  dialog.attempt = async (work) => {
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    try {
      await work();
      dialog.close();
    } catch (error) {
      if (error.isConflict) dialog.close();  // what it shows is out of date, so trying again would not help
      if (dialog.open) Object.assign(fault, { hidden: false, textContent: error.message });
      else tellFault(error);
    }
    form.ariaBusy = "false";
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    dialog.attempt(() => submit(Object.fromEntries(new FormData(form))));
  };
  dialog.onclose = () => {
    dialog.remove();
    if (document.activeElement === document.body) focusOn(opener);  // the page was drawn again meanwhile
  };
  messages.hidePopover();
  document.body.append(dialog);
  dialog.showModal();
  const first = form.querySelector("input") || confirm || cancel;
  first.focus();
  first.select?.();
  return dialog;
}

const focusOn = (key) => key && [...document.querySelectorAll("[data-focus]")].findLast((node) => node.dataset.focus === key)?.focus();

const messages = element("div", { id: "messages", popover: "manual", role: "status" });
document.body.append(messages);
let fading = null;

function tell({ said = [], warnings = [] }) {
  clearTimeout(fading);
  messages.hidePopover();
  messages.replaceChildren(...said.map((sentence) => element("p", {}, sentence)), ...cautions(warnings));
  messages.showPopover();  // anew, to lie over any dialog
  fading = setTimeout(() => messages.hidePopover(), 1000 * MESSAGE_SECONDS * (warnings.length ? 3 : 1));
}

/** A refusal stops the buyer, who might otherwise type on and believe it done. */
function tellFault(error) {
  openDialog("Not done", [element("p", { className: "alarm", role: "alert" }, error.message)]);
}
