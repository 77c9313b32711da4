// The address holds all that the user has chosen: the page, its filters, its order and its axes.
// So a reload, the Back button and a link that is sent to someone all show the same view.

/** @typedef {Record<string, string | string[] | null>} Changes null takes a key out */

export function currentAddress() {
  const [, path, search] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { path, query: new URLSearchParams(search) };
}

/**
 * @param {string} page
 * @param {Changes} changes
 * @param {URLSearchParams} [from] the choices to keep
 */
export function link(page, changes, from) {
  const query = new URLSearchParams(from);
  for (const [key, values] of Object.entries(changes)) {
    query.delete(key);
    for (const value of [values ?? []].flat()) query.append(key, value);
  }
  return `#/${page}?${query}`;
}

/**
 * It carries the choices along, so that the trial's page can link back to the same view.
 * @param {string} name the session's
 * @param {number | string} id
 */
export const trialLink = (name, id) =>
  link("trial", { name, id: String(id) }, currentAddress().query);

/**
 * Changes choices on this page. It adds nothing to the history, so Back leaves the page.
 * @param {Changes} changes
 */
export function choose(changes) {
  const { path, query } = currentAddress();
  history.replaceState(null, "", link(path, changes, query));
  dispatchEvent(new Event("choice"));
}

/**
 * The address may be mistyped, or name what a revision has since taken away.
 * @param {URLSearchParams} query
 * @param {string} key
 * @param {string[]} options
 * @param {string} [usual]
 */
export function chosen(query, key, options, usual = options[0]) {
  const value = query.get(key);
  return value !== null && options.includes(value) ? value : usual;
}
