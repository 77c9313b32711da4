// The login form. It is served without a token, and keeps the rest of the address as it is.

const form = /** @type {HTMLFormElement} */ (document.querySelector("form"));
const field = /** @type {HTMLInputElement} */ (document.querySelector("#token"));
const message = /** @type {HTMLElement} */ (document.querySelector("#message"));

// The server takes a valid token out of the address, so this one was refused.
if (new URLSearchParams(location.search).has("token")) {
  history.replaceState(null, "", location.pathname + location.hash);
  message.textContent = "The token in that link is not valid on this server.";
}

/** @param {string} token */
async function logIn(token) {
  const response = await fetch(`./?${new URLSearchParams({ token })}`).catch(() => null);
  if (response?.ok) return location.reload();
  if (!response) message.textContent = "The server is not answering.";
  else if (response.redirected) message.textContent = "Allow cookies for this page, and try again.";
  else if (response.status === 403) message.textContent = "That token can only run trials.";
  else message.textContent = "That token is not valid on this server.";
  field.select();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  message.textContent = "";
  logIn(field.value.trim());
});
