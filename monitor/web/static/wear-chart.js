// Wear against equivalent age. At a change of situation the wear stays and the age jumps to the new trajectory.

function showWear(wear) {
  const panel = $("#wear"), choice = $("#wear-event");
  const names = Object.keys(wear?.basic_events ?? {});
  offer(choice, names.map((name) => [name, label("basic_events", name)]));
  choice.hidden = names.length < 2;
  choice.onchange = () => showWear(wear);
  if (!names.length) return clearChart(panel, "Nothing here wears.");
  const { legs, ahead, trajectories } = wear.basic_events[choice.value];
  const [left, right] = [ahead[0], ahead.at(-1)];
  const title = `${label("basic_events", choice.value)}: wear ${chance(left[1])} at an equivalent age of ${amount(left[0])} h`;
  drawChart(panel, title, (box) => paintWear(box, legs, ahead, trajectories), [
    ["leg", "run"], ["jump", "re-anchoring"], ["trajectory", "a situation's trajectory"],
    ["ahead", right[0] > left[0] ? `${amount(right[0] - left[0])} h ahead` : "none ahead: not wearing now"],
  ]);
}

function paintWear(box, legs, ahead, trajectories) {
  box = { ...box, left: box.left + 8 };
  const walked = [...legs.flatMap((leg) => leg.points), ...ahead];
  const range = (values, share, least) => {
    const low = Math.min(...values), high = Math.max(...values), margin = Math.max(high - low, least) * share;
    return [Math.max(low - margin, 0), high + margin];
  };
  const [young, old] = range(walked.map((point) => point[0]), 0.12, 1);
  const [fresh, most] = range(walked.map((point) => point[1]), 0.14, ahead[0][1] * 0.01 || 1e-12);
  const worn = Math.min(most, 1);
  const x = linear(young, old, box.left, box.right), y = linear(fresh, worn, box.bottom, box.top);
  const placed = (points) => points.map(([age, wear]) => [x(age), y(wear)]);
  const digits = Math.min(Math.max(Math.ceil(Math.log10(worn / (worn - fresh))) + 1, 2), 6) || 2;
  const [[nowX, nowY], [endX, endY]] = placed([ahead[0], ahead.at(-1)]);
  const jumps = legs.slice(1).map((leg, i) => {
    const [[fromX], [toX, level]] = placed([legs[i].points.at(-1), leg.points[0]]);
    const back = Math.sign(fromX - toX) * 8;
    return [
      line("jump", fromX, level, toX, level),
      Math.abs(toX - fromX) > 12 && path("arrow", [[toX + back / 4, level], [toX + back * 1.2, level - 3.2], [toX + back * 1.2, level + 3.2]], "z"),
    ];
  });
  const spot = ([age, wear], ...lines) => ({
    x: x(age), y: y(wear), text: () => [...lines, `age ${amount(age)} h, wear ${chance(wear)}`].filter(Boolean).join("\n"),
  });
  const size = { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top };
  return {
    shapes: [
      band("future", box, nowX, endX),
      axes(
        box,
        roundTicks(young, old, size.width / 75).map((age) => [x(age), amount(age, 6)]).filter(([at]) => at < box.right - 20),
        roundTicks(fresh, worn, 5).map((wear) => [y(wear), amount(wear, digits)]),
      ),
      caption(box.left - 6, 10, "end", "wear"),
      caption(box.right - 2, box.bottom - 6, "end", "equivalent age, h", "note"),
      svg("svg", { ...size, viewBox: Object.values(size).join(" ") }, trajectories.map((each) => path("trajectory", placed(each.points)))),
      jumps,
      legs.map((leg) => path("leg", placed(leg.points))),
      path("ahead", placed(ahead)),
      svg("circle", { class: "now", cx: endX, cy: endY, r: 4 }),
      svg("circle", { class: "now", cx: nowX, cy: nowY, r: 6 }),
      caption(box.right, 10, "end", `wear ${chance(ahead[0][1])} at ${amount(ahead[0][0])} h`, "note"),
      caption(nowX - 8, nowY - 7, "end", document.body.matches(".live") ? "now" : "end", "note"),
    ],
    spots: [
      ...legs.flatMap((leg) => leg.points.map((point) => spot(point, `since ${when(leg.since)}`, situationText(leg.situation)))),
      ...ahead.slice(1).map((point) => spot(point, "ahead, in the same situation")),
    ],
  };
}
