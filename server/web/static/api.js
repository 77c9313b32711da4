// The requests to the server. Pages read through store.js instead, which knows when to read again.

/** The server has answered, and has said no. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status of HTTP
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export class NoAnswer extends Error {}

/** @returns {never} */
function unanswered() {
  throw new NoAnswer("The server is not answering, so this page may be out of date.");
}

/**
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @param {RequestInit} [options]
 * @returns {Promise<any>}
 */
export async function api(route, query = {}, options = {}) {
  const url = `api/${route}?${new URLSearchParams(query)}`;
  const response = await fetch(url, options).catch(unanswered);
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response.json().catch(unanswered);
}

/**
 * Has the browser save what a route gives. A plain link would save an error as if it were the file.
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {string} name of the file
 */
export async function download(route, query, name) {
  const KEPT_MS = 60_000; // the browser reads it after the click has returned
  const response = await fetch(`api/${route}?${new URLSearchParams(query)}`).catch(unanswered);
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  const href = URL.createObjectURL(await response.blob().catch(unanswered));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/**
 * One of the service's methods, which needs the right to write.
 * @param {string} method
 * @param {object} request
 * @returns {Promise<any>}
 */
export async function call(method, request) {
  const lost = () => {
    throw new Error(
      "No answer came, so this may or may not have been carried out. Sending the same again is safe.",
    );
  };
  const response = await fetch(`ravine.v1.OptimizerService/${method}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
  }).catch(lost);
  const answer = await response.json().catch(lost);
  if (!response.ok) throw new Refusal(answer.message.replace(/^entry 1: /, ""), response.status);
  dispatchEvent(new Event("written"));
  return answer;
}

/**
 * Gives requests their ids. A request that is sent again has the same id, so that it is carried out
 * once. Any other has a new one, since the server goes by the id alone.
 */
export class RequestIds {
  /** @type {Map<string, string>} */
  #unfinished = new Map();

  /**
   * @template T
   * @param {unknown} request all that tells it from others
   * @param {(id: string) => Promise<T>} send once this succeeds, the same request is a new one
   */
  async attempt(request, send) {
    const key = JSON.stringify(request);
    const id = this.#unfinished.get(key) ?? randomId();
    this.#unfinished.set(key, id);
    const answer = await send(id);
    this.#unfinished.delete(key);
    return answer;
  }
}

export const randomId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
