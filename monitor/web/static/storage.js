// What this browser keeps for the page. It is read anew each time, since another tab may have changed it.

const unsaved = new Map(); // Stands in for a storage that refuses.

function keyOf(name) {
  return `phf-monitor ${name}`;
}

export function recall(name) {
  if (unsaved.has(name)) {
    return unsaved.get(name);
  }
  try {
    return JSON.parse(localStorage.getItem(keyOf(name)));
  } catch {
    return null;
  }
}

/** Tells whether the value will outlast a reload. */
export function keep(name, value) {
  try {
    localStorage.setItem(keyOf(name), JSON.stringify(value));
    unsaved.delete(name);
    return true;
  } catch {
    unsaved.set(name, value);
    return false;
  }
}
