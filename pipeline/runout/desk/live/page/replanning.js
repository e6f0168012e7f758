// The head of the page: who is deciding, and replanning with its progress.
const replan = { progress: null, told: 0, dialog: null, body: element("div", { id: "replanning" }) };
const isPlanning = () => replan.progress?.state === "running";

async function startReplan() {
  await queue;
  if (isPlanning()) return openProgress();
  await ask("departures").then((found) => (found.length ? askWhatToKeep(found) : replanKeeping([]))).catch(tellFault);
}

async function replanKeeping(keep) {
  showReplan(await post("replan", { keep }));
  openProgress();
}

/** The date and settings of the published plan never change unseen. */
function askWhatToKeep(departures) {
  const keep = ({ key, published, is_from_command }) => published !== null && input(key, { type: "checkbox", checked: is_from_command, ariaLabel: `Keep ${key}` });
  openDialog("This plan had other settings", [
    grid([
      column("Setting", null, "name", ({ key }) => [key === "as_of" ? "Date of the plan" : key]),
      column("This plan", null, "", ({ published }) => [published ?? "not set"]),
      column("Otherwise", null, "", ({ written }) => [written ?? "not set"]), column("Keep", null, "", (row) => [keep(row)]),
    ], departures),
    noteOf("What you do not keep comes from runout.toml and today's date."),
  ], { verb: "Replan", submit: (kept) => replanKeeping(Object.keys(kept)) });
}

function openProgress() {
  if (!replan.dialog?.open) replan.dialog = openDialog("Replan", [replan.body]);
}

/** A failure is told once, whether or not its progress is open. */
function showReplan(progress, isOldNews = false) {
  const wasPlanning = isPlanning();
  replan.progress = progress;
  if (wasPlanning !== isPlanning()) redraw(byId("tools"), hooked("header"));
  if (!progress) return replan.dialog?.close();  // the desk was started again
  const { state, stages, error } = progress, isRunning = state === "running";
  replan.body.dataset.state = state;
  redraw(replan.body, [
    element("ol", {}, ...(stages.length || !isRunning ? stages : [["Starting", ""]]).map(([doing, took], place, all) =>
      element("li", {}, element("span", {}, doing), isRunning && place === all.length - 1 ? element("progress", { ariaLabel: doing }) : element("small", {}, took)))),
    isRunning ? noteOf("You can close this and work on.")
      : state === "done" ? element("p", { className: "reason" }, "The new plan is published, and your decisions hold.")
      : element("p", { className: "alarm", role: "alert" }, `The run failed, and the old plan stays.\n${error}`),
  ]);
  if (state === "failed" && replan.told !== progress.number) {
    replan.told = progress.number;
    if (!isOldNews) openProgress();
  }
}

/** Where a key decides, it stops the buyer: the quantity under the cursor may be about to change. */
function announcePlan(run) {
  const words = `Run ${run} has been published. The page now shows its quantities, and every decision holds.`;
  if (replan.dialog?.open) return;
  if (byId("source") || byId("item").open) openDialog("There is a new plan", [element("p", {}, words)], { close: "Go on" });
  else tell({ said: [words] });
}

function askName() {
  openDialog("Who is deciding?", [field("Name", input("who", { required: true, maxLength: 100, pattern: ".*\\S.*", value: buyer() }), "It is recorded with each decision made in this browser.")], {
    verb: "Save",
    submit({ who }) {
      localStorage.setItem("buyer", who.trim());
      redraw(byId("tools"), hooked("header"));
    },
  });
}

HOOKS.header.push(() => [
  element("span", { className: "pill red unanswered" }, "The desk does not answer"),
  button(isPlanning() ? "Planning…" : "Replan", startReplan, { id: "replan" }),
  button(buyer() ? `Buyer: ${buyer()}` : "Your name", askName, { id: "buyer", title: "Decisions are recorded under this name" }),
  button("Keys", showHelp, { id: "help", className: "keys" }),
]);
