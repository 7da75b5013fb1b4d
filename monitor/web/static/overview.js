// Every facility at a glance, whichever process serves it.

const GLANCE_SHOWN = 8; // accidents of one facility; the abnormal come first, and are all shown
let glances = null, glanced = stopwatch();

const overviewFault = () => glanced() > 3 * SILENT_SECONDS;
const accidentsElsewhere = () => (glances ?? []).filter(({ name }) => name !== chosen.facility).flatMap((each) => Object.values(each.accidents));

function glanceCard({ name, label: title, time, stale, accidents }) {
  const weight = ([, each]) => 8 * each.alarm + 4 * each.unacknowledged + 2 * each.degraded + each.raised_level;
  const ranked = Object.entries(accidents).sort((a, b) => weight(b) - weight(a)), shown = ranked.filter((each, i) => weight(each) || i < GLANCE_SHOWN);
  const unknown = stale || overviewFault(), alarm = ranked.some(([, each]) => each.alarm);
  return el("a", { href: `?${new URLSearchParams({ facility: name })}`, class: `card${alarm ? " alarmed" : ""}${unknown ? " outdated" : ""}` },
    el("bdi", "name", title || name),
    unknown && el("p", {}, flag("doubt", time ? `Not live: last heard ${fullTime(time)}` : "No process has served it")),
    el("div", "body", shown.map(([accident, each]) => row(
      [each.label || accident, each.unacknowledged && el("small", {}, each.alarm ? "not acknowledged" : "an alarm came and went unseen")],
      each.degraded && tag("doubt", "degraded"), tag(each.alarm ? "alarm" : each.raised_level ? "warn" : "", each.alarm ? "alarm" : each.level))),
    ranked.length > shown.length && none(`and ${ranked.length - shown.length} more, all normal`)));
}

async function followOverview() {
  for (; ; await pause(2)) {
    const asked = stopwatch(), answer = await ask("/overview", { seconds: 2 * SILENT_SECONDS }).catch(() => null);
    if (answer) [glances, glanced] = [answer.facilities, asked];
    show($("#overview"), glances?.map(glanceCard) ?? none("The monitor has not answered yet."));
    showViews();
  }
}
