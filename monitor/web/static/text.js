// Joining the server's words into lines.

export function sentence(text) {
  return text[0].toUpperCase() + text.slice(1);
}

/** The first few of a list, and how many more there are. */
export function few(texts, most = 3) {
  const listed = texts.slice(0, most).join("; ");
  return texts.length > most ? `${listed} and ${texts.length - most} more` : listed;
}

/** Joins those parts that a condition has not left out. */
export function joined(parts, separator = " · ") {
  return parts.filter(Boolean).join(separator);
}

/** Says so beside the text if the result rests on extrapolated wear. */
export function marked(text, result) {
  return result?.extrapolated ? `${text} (extrapolated)` : text;
}

/** 1 alarm, 2 alarms */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
