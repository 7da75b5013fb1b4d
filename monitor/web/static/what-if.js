// A plan of hypothetical events, which is tried as it is built.

import { chosen } from "./address.js";
import { route } from "./api.js";
import { clearChart } from "./chart.js";
import { $, el, show, small } from "./dom.js";
import { EventFields } from "./event-fields.js";
import { follow } from "./follow.js";
import { onSubmit, setInUse } from "./forms.js";
import { showTrial } from "./trial.js";

const panel = $("#what-if");
const form = $("form", panel);
const eventFields = new EventFields(form, { isPlan: true });

/** The steps, each as { event, text, timing }. */
let plan = [];

export function fitWhatIf() {
  eventFields.fit();
  setInUse(form.elements.lasts, eventFields.description.can_last);
  $("button", form).disabled = !eventFields.event();
}

function stepRow(step) {
  const remove = () => setPlan(plan.filter((each) => each !== step));
  return el(
    "li",
    "row",
    el("span", { class: "main", dir: "auto" }, step.text, small(step.timing)),
    el("button", { type: "button", "aria-label": `Remove ${step.text}`, click: remove }, "Remove"),
  );
}

function setPlan(steps) {
  plan = steps;
  $("#plan").replaceChildren(...plan.map(stepRow));
}

function addStep() {
  const { delay, lasts } = form.elements;
  const event = { ...eventFields.event(), after_hours: delay.valueAsNumber };
  let timing = event.after_hours > 0 ? `in ${delay.value} h` : "now";
  if (!lasts.disabled && lasts.value) {
    event.for_hours = lasts.valueAsNumber;
    timing += `, for ${lasts.value} h`;
  }
  setPlan([...plan, { event, text: eventFields.text(), timing }]);
}

function request() {
  if (chosen.view !== "now" || plan.length === 0) {
    return null;
  }
  const events = plan.map((step) => step.event);
  return { path: route("/what-if"), body: { events }, seconds: 120, about: chosen.accident };
}

export function followWhatIf() {
  form.addEventListener("change", fitWhatIf);
  form.elements.find.addEventListener("input", fitWhatIf);
  onSubmit(form, addStep);
  follow({
    panels: [panel],
    seconds: 60,
    request,
    use: (answer) => showTrial(panel, answer),
    clear(isWanted) {
      show($(".verdict", panel));
      clearChart(panel, isWanted ? "Working it out…" : "Add events to the plan to see its risk beside the baseline.");
    },
  });
}
