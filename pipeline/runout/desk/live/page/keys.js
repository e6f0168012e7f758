// The keyboard. The row that has the focus is the one that a key decides.
const HELP = [
  ["j or ↓", "Next row"], ["k or ↑", "Previous row"], ["Enter", "Open the supplier, or the part with its charts"],
  ["a", "Approve the quantity shown, and move on"], ["c", "Change the quantity, with its risk and cost"], ["r", "Reject, with a reason"],
  ["u", "Undo the line's decision"], ["w", "Acknowledge the line's warning"], ["A", "Approve all on this page that need no review"],
  ["p", "Place what is approved"], ["n", "Next supplier with undecided lines"], ["b", "Buy: the list of suppliers"],
  ["/", "Search"], ["Esc", "Close"], ["?", "These keys"],
];

const showHelp = () => openDialog("Keys", [grid([column("Key", null, "date", ([key]) => [element("kbd", {}, key)]), column("Does", null, "", ([, does]) => [does])], HELP)]);
const workRows = () => [...document.querySelectorAll("table.work tbody tr")];
const cursorRow = () => document.activeElement?.closest("table.work tbody tr");
const firstUndecided = () => workRows().find((row) => row.dataset.state === "open") ?? workRows()[0];
const press = (name) => [...byId("view").querySelectorAll("[data-focus]")].find((node) => node.dataset.focus === name)?.click();

function moveTo(row) {
  row?.focus({ preventScroll: true });
  row?.scrollIntoView({ block: "nearest" });
}

function move(step) {
  const rows = workRows(), row = cursorRow(), next = row ? rows[rows.indexOf(row) + step] : firstUndecided();
  if (next) moveTo(next);
  else press(step > 0 ? "Next" : "Previous");
}

function decide(key) {
  const row = cursorRow();
  if (!row?.row.state) return;
  if (VERBS[key].suits(row.row)) VERBS[key].run(row.row);
  else if (key !== "a") tell({ said: [`${nameOf(row.row)} is ${tagText(row.row.state).toLowerCase()}.`] });
  if (key === "a") moveTo(row.nextElementSibling);
}

function acknowledgeAtCursor() {
  const warning = firstWarning(cursorRow()?.row ?? {});
  if (warning) askAcknowledgement(warning);
}

const ANYWHERE = { "?": showHelp, b: () => go(href({ view: "buy" })) };
const MOVES = { j: 1, ArrowDown: 1, k: -1, ArrowUp: -1 };
const AT_WORK = {
  ...Object.fromEntries(Object.keys(VERBS).map((key) => [key, () => decide(key)])),
  Enter: () => cursorRow()?.querySelector("a").click(), w: acknowledgeAtCursor,
  A: () => press("routine"), n: () => press("next"), p: () => askPlacing(byId("source")?.tally.supplier),
};

document.addEventListener("keydown", (event) => {
  const { key, target } = event, isAtWork = workRows().length > 0;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]") || target.closest("input, textarea, select")) return;
  if (key === "Enter" && !target.matches("tr")) return;
  const isMove = isAtWork && key in MOVES, work = isMove ? () => move(MOVES[key]) : ANYWHERE[key] ?? (isAtWork && AT_WORK[key]);
  if (!work) return;
  event.preventDefault();
  if (isMove || !event.repeat) work();  // a key that is held down approves one line, not a page of them
});

// A table that has just opened takes the cursor. One that is drawn again keeps it, also when the button that had it has gone.
let shownTable = null, cursorKey = null;
document.addEventListener("focusin", () => (cursorKey = document.activeElement === openTab() ? cursorKey : cursorRow()?.dataset.focus));
new MutationObserver(() => {
  const table = workRows().length ? hrefWith({ part: null, site: null }) : null, isNew = table !== shownTable;
  shownTable = table;
  if (!table || document.querySelector("dialog[open]")) return;
  if (isNew && document.activeElement !== byId("find")) moveTo(firstUndecided());
  else if (document.activeElement === openTab()) focusOn(cursorKey);
}).observe(byId("view"), { childList: true });
