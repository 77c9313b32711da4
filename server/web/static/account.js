// Who is logged in, and who has changed a session.

import { button, card, el } from "./dom.js";
import { render } from "./preact.mjs";
import { currentAccess } from "./store.js";

const place = /** @type {HTMLElement} */ (document.querySelector("#account"));

async function logOut() {
  const response = await fetch("logout", { method: "POST" }).catch(() => null);
  if (response?.ok) location.reload();
  else alert("The server is not answering, so you are still logged in.");
}

export function drawAccount() {
  const { user, role, logout } = currentAccess();
  const content = el(
    "div",
    "row",
    el("span", "muted", user ? `${user} (${role})` : `Shared token (${role})`),
    button("Log out", logOut),
  );
  render(logout ? content : null, place);
}

/** @param {Status} status */
export function editsCard({ edits }) {
  if (!edits) return null;
  const lines = edits.map(({ user, time, summary }) =>
    el(
      "div",
      "edit",
      `${user || "An admin"} ${summary}`,
      el("small", "muted", new Date(time).toLocaleString()),
    ),
  );
  return card("Latest edits", "", [], ...lines.reverse());
}
