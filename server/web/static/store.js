// All that the dashboard knows of the server. Each answer is kept under the version that its
// session had before it was asked for, and goes when that changes. So no page needs to know which
// changes concern it.

import { api } from "./api.js";

/** @typedef {{version: string, turn: number, answers: Map<string, Promise<any>>}} Shelf */

const PATIENCE_MS = 30_000;

/** @type {Map<string | undefined, Shelf>} by session; the list of sessions belongs to none */
const shelves = new Map();
let checks = 0;
let frozen = false;
/** @type {Access} it can change at any time, with the server's user file */
let access = { write: false, user: "", role: "reader", logout: false };

/**
 * @param {string | undefined} session
 * @param {string} version
 * @param {number} turn of the check that found it; answers can overtake each other
 */
function shelve(session, version, turn) {
  const held = shelves.get(session);
  if (held && held.turn > turn) return;
  const answers = held?.version === version ? held.answers : new Map();
  shelves.set(session, { version, turn, answers });
}

/**
 * Asks who the user is, and for the versions of these sessions. With none, it takes the list to
 * have changed.
 * @param {string[]} sessions
 */
export async function check(sessions) {
  const turn = ++checks;
  const options = { signal: AbortSignal.timeout(PATIENCE_MS) };
  const [answers] = await Promise.all([
    Promise.all(sessions.map((session) => api("version", { session }, options))),
    api("access", {}, options).then((answer) => (access = answer)),
  ]);
  if (!sessions.length) shelve(undefined, String(turn), turn);
  sessions.forEach((session, i) => shelve(session, answers[i].version, turn));
}

/** From now on no session is dropped, since the server is about to end. */
export function freeze() {
  frozen = true;
}

/**
 * Drops what is known of all other sessions, since nothing keeps that up to date.
 * @param {string[]} sessions
 */
export function keepOnly(sessions) {
  if (frozen) return;
  for (const session of shelves.keys()) {
    if (session === undefined ? sessions.length : !sessions.includes(session))
      shelves.delete(session);
  }
}

/**
 * It stands for all that can be read about them, and is null until they have been checked.
 * @param {string[]} sessions
 */
export function versionOf(sessions) {
  const versions = (sessions.length ? sessions : [undefined]).map((s) => shelves.get(s)?.version);
  return versions.includes(undefined) ? null : [...versions, JSON.stringify(access)].join();
}

/**
 * @param {string} route
 * @param {Record<string, string>} query
 * @returns {Promise<any>}
 */
export function read(route, query) {
  const answers = shelves.get(query.session)?.answers;
  const key = `${route}?${new URLSearchParams(query)}`;
  const answer = answers?.get(key) ?? api(route, query);
  answers?.set(key, answer);
  answer.catch(() => answers?.delete(key));
  return answer;
}

export const currentAccess = () => access;

/**
 * It only decides which buttons are shown. The server checks for itself.
 * @param {Status} status
 */
export const mayChange = ({ owner }) =>
  access.write && (access.role === "admin" || access.user === owner);
