// Curves of risk against time. A point is { time, probability }, with the time in milliseconds.

export function pointsOf(history) {
  return history.points.map(({ time, probability }) => ({ time: Date.parse(time), probability }));
}

/** A what-if gives its times once, and a list of probabilities for each curve. */
export function profileOf(whatIf, probabilities) {
  return whatIf.times.map((time, place) => ({ time: Date.parse(time), probability: probabilities[place] }));
}

/** A stored figure holds until the next one. */
export function stairs(points) {
  return points.flatMap((point, place) => {
    const before = points[place - 1];
    return before ? [{ time: point.time, probability: before.probability }, point] : [point];
  });
}

/** The part of a curve between two times, with its ends cut at them. */
export function between(points, from, to) {
  const kept = [];
  for (const [place, point] of points.entries()) {
    const before = points[place - 1];
    for (const time of [from, to]) {
      if (before && before.time < time && time < point.time) {
        const share = (time - before.time) / (point.time - before.time);
        kept.push({ time, probability: before.probability + share * (point.probability - before.probability) });
      }
    }
    if (from <= point.time && point.time <= to) {
      kept.push(point);
    }
  }
  return kept;
}
