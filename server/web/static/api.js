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
 * @param {string} page
 * @param {Record<string, string> | string[][]} query
 */
export const link = (page, query) => `#/${page}?${new URLSearchParams(query)}`;
