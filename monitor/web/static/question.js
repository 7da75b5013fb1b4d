// Asking before something is thrown away. The browser's own dialog would stop the page, and its alarms with it.

import { $, show } from "./dom.js";

/** Resolves to whether the person agreed. */
export function isAgreed(question, verb) {
  const dialog = $("#question");
  show($("p", dialog), question);
  show($("[value=yes]", dialog), verb);
  for (const button of dialog.querySelectorAll("button")) {
    button.onclick = () => dialog.close(button.value);
  }
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes");
  });
}
