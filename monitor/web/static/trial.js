// The answer to a what-if or a schedule: its verdicts, and its risk beside the baseline.

import { chosen } from "./address.js";
import { profileOf } from "./curves.js";
import { $, aside, row, show, small, tag } from "./dom.js";
import { label } from "./plant.js";
import { drawRisk } from "./risk-chart.js";
import { joined, marked } from "./text.js";
import { when } from "./times.js";

const VERDICTS = {
  over_limit: { tone: "warn", text: "over the limit" },
  over_budget: { tone: "warn", text: "over the risk budget" },
  over_limit_anyway: { tone: "warn", text: "over the limit anyway" },
  uncertain: { tone: "doubt", text: "uncertain" },
  below_limit: { tone: "", text: "below the limit" },
};
const UNDER_A_PERMIT = { tone: "planned", text: "under a permit" };

function verdictRow(name, accident, isPlanned) {
  const { words, crossings, degraded, verdict } = accident;
  const crossing = crossings.find(({ level, direction }) => level === "limit" && direction === "up");
  const facts = [
    `at worst ${words.ratio}`,
    `peak ${words.peak} (baseline ${words.baseline_peak})`,
    crossing && `at the limit from ${crossing.hours > 0 ? when(crossing.time) : "now"}`,
    `added risk ${words.added_risk} of ${accident.is_default_budget ? "the default" : "a"} budget of ${words.risk_budget}`,
    words.year && `the year's budget: ${words.year}`,
    words.allowed_hours && `allowed for ${words.allowed_hours}`,
    accident.priority_reason && `not planned, since ${accident.priority_reason}`,
    degraded.length > 0 && `degraded: ${words.degraded.join(", ")}`,
    accident.extrapolated && "extrapolated",
  ];
  const { tone, text } = isPlanned && verdict === "over_limit" ? UNDER_A_PERMIT : VERDICTS[verdict];
  return row([label("accidents", name), small(joined(facts))], tag(tone, text));
}

/** The chosen accident comes first, then each that does not stay below its limit. */
function showVerdicts(panel, { accidents, planned }) {
  const others = Object.keys(accidents).filter((name) => name !== chosen.accident);
  const notable = others.filter((name) => accidents[name].verdict !== "below_limit");
  const calm = others.length - notable.length;
  show(
    $(".verdict", panel),
    [chosen.accident, ...notable].map((name) => verdictRow(name, accidents[name], planned)),
    calm > 0 && aside(`${calm} more ${calm > 1 ? "stay" : "stays"} below the limit.`),
  );
}

/** `drawing` overrides what is given to `drawRisk`. */
export function showTrial(panel, whatIf, drawing = {}) {
  showVerdicts(panel, whatIf);
  const accident = whatIf.accidents[chosen.accident];
  const points = profileOf(whatIf, accident.profile);
  drawRisk(panel, {
    from: points[0].time,
    to: points.at(-1).time,
    accident,
    solid: { name: marked(`${label("accidents", chosen.accident)}, with the plan`, accident), points },
    dashed: { name: "baseline", points: profileOf(whatIf, accident.baseline) },
    marks: whatIf.events.map((event) => ({ event })),
    ...drawing,
  });
}
