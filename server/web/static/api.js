/**
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @returns {Promise<any>}
 */
export async function api(route, query = {}) {
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("The server is not answering. This page will go on when it is back.");
  });
  if (response.status === 401) location.reload(); // which brings the login form
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * One of the service's methods, which needs the right to write.
 * @param {string} method
 * @param {object} request
 * @returns {Promise<any>}
 */
export async function call(method, request) {
  const response = await fetch(`ravine.v1.OptimizerService/${method}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message.replace(/^entry 1: /, ""));
  return answer;
}

/** @returns {Promise<boolean>} */
export const mayWrite = async () => (await api("access")).write;

/**
 * @param {string} page
 * @param {Record<string, string> | string[][]} query
 */
export const link = (page, query) => `#/${page}?${new URLSearchParams(query)}`;

/**
 * @param {string} name the session's
 * @param {number | string} id
 */
export const trialLink = (name, id) => link("trial", { name, id: String(id) });
