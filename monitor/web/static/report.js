// A replay: everything comes from the file itself.

const report = JSON.parse($("#data").textContent);

function chooseAccident(name) {
  const { snapshot } = report, history = report.histories[name], points = series(history.points), accident = snapshot.accidents[name];
  const [first, last] = [points[0][0], points.at(-1)[0]], margin = (last - first) / 50 || HOUR;
  showAccidents(snapshot, name, chooseAccident);
  const [time, peak] = points.reduce((best, point) => (point[1] > best[1] ? point : best));
  show($("#history .subject"), el("bdi", {}, label("accidents", name)), ` · peak ${inTermsOf(accident, peak)} on ${fullTime(time)}`);
  drawRisk($("#history"), {
    from: first - margin, to: last + margin, accident,
    solid: stairs([...points, [last + margin / 2, points.at(-1)[1]]]), marks: marksOf(history), names: [marked(measure(accident), history)],
  });
}

usePlant(report.plant);
document.title = `Replay of ${plant.label || plant.facility}`;
show($("#link"), "REPLAY, NOT LIVE · AS OF");
showHeading(report.snapshot);
chooseAccident(byRisk(report.snapshot.accidents)[0][0]);
showNotices(report.snapshot);
showState(report.snapshot);
showAssessors(report.snapshot);
showAlerts(report.alerts, report.snapshot.accidents);
showEvents(report.events);
show($("#state h2"), "Plant state at the end");
offer($("#wear-unit"), report.wear.map(({ unit }) => [unit, label("units", unit)]));
$("#wear-unit").onchange = () => showWear(report.wear[$("#wear-unit").selectedIndex]);
showWear(report.wear[0]);
