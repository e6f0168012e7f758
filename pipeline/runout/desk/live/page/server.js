// Talks to the desk, and follows what others decide and publish.
const POLL = 2000, POLL_WHILE_PLANNING = 500;
/** What the page was last drawn from. */
const known = { run: null, decision: null, login: "" };

const ask = (name, fields = {}) => request(withQuery(`api/${name}`, fields));
const post = (name, fields) => request(`api/${name}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(fields) });
const buyer = () => localStorage.getItem("buyer") || known.login;

let queue = Promise.resolve(), unsent = 0;

/** Keys may come faster than answers, so actions go one at a time, and the page is drawn after the last. Throws what the desk refuses. */
function act(name, fields) {
  if (!buyer()) return Promise.reject(new Error("Decisions are recorded by name. Give yours at the top of the page."));
  unsent += 1;
  document.body.dataset.saving = "";
  const sent = queue.then(() => post(name, { ...fields, who: buyer() }));
  queue = sent.catch(() => null).then(async () => {
    if (--unsent) return;
    await catchUp(true);
    if (!unsent) delete document.body.dataset.saving;
  });
  return sent;
}

/** Draws the page again if the plan or the decisions have moved on. */
async function catchUp(always = false) {
  const status = await ask("status").catch(() => null);
  byId("tools").classList.toggle("offline", !status);
  if (!status) return;
  const isFirst = known.run === null, isNewPlan = !isFirst && status.run !== known.run, isNews = isNewPlan || status.decision !== known.decision;
  Object.assign(known, { run: status.run, decision: status.decision, login: status.who });
  showReplan(status.replan, isFirst);
  if (isNewPlan) announcePlan(status.run);
  if (isFirst) redraw(byId("tools"), hooked("header"));
  else if (isNews || always) await refresh();
}

async function poll() {
  if (!unsent && (!document.hidden || isPlanning())) await catchUp();
  setTimeout(poll, isPlanning() ? POLL_WHILE_PLANNING : POLL);
}

addEventListener("DOMContentLoaded", poll);
