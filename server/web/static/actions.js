// What can be done to a session. trial_actions.js has what can be done to one trial.

import { trialLink } from "./address.js";
import { Refusal, RequestIds, api, call, download } from "./api.js";
import { Question, ask } from "./dialog.js";
import { button } from "./dom.js";
import {
  encodeSetting,
  encodeValues,
  enteredIn,
  parameterField,
  resultFields,
  textField,
} from "./forms.js";
import { readWhole } from "./numbers.js";
import { mayChange } from "./store.js";

// As many as the table of next settings shows.
export const MOST_BY_HAND = 200;

export const buttonsIds = new RequestIds();
/** @type {Set<string>} */
const begun = new Set();

/**
 * A second click does nothing while the first is being carried out.
 * @param {string} label
 * @param {() => unknown} act
 * @param {Record<string, unknown>} [more] of the button's properties
 */
export const action = (label, act, more) =>
  button(
    label,
    async () => {
      const name = `${location.hash} ${more?.["aria-label"] ?? label}`;
      if (begun.has(name)) return;
      begun.add(name);
      try {
        await act();
      } catch (error) {
        alert(/** @type {Error} */ (error).message);
      }
      begun.delete(name);
    },
    more,
  );

/**
 * As the server has it now, since a dialog may have been open for long.
 * @param {string} session
 * @returns {Promise<number>}
 */
async function spentOrRunning(session) {
  const { evaluations, counts } = await api("status", { session });
  return evaluations + counts.running;
}

/**
 * @param {string} session
 * @param {number} budget
 */
async function setBudget(session, budget) {
  const spent = await spentOrRunning(session);
  // The server says why a budget below 1 will not do.
  if (budget >= spent || budget < 1) return call("UpdateSession", { session, budget });
  throw new Question(
    `The budget is the total, and ${spent} evaluations are already spent or running. For ${budget} more, enter ${spent + budget}. Or do you want to end the run here?`,
    "End the run",
    async () => call("UpdateSession", { session, budget: await spentOrRunning(session) }),
  );
}

/** @param {Status} status */
function changeBudget({ name: session, budget }) {
  const total = textField("Budget", readWhole, {
    defaultValue: String(budget ?? ""),
    required: true,
  });
  const hint = "The new total of evaluations, including those already made.";
  ask("Change the budget", hint, [total], ([{ value }]) => setBudget(session, Number(value)));
}

/** @param {Status} status */
function addTrial(status) {
  const setting = status.parameters.map((one) => parameterField(one));
  const result = resultFields(status, false);
  const ids = new RequestIds();
  const hint =
    "Without a result it is queued to be tried next, and what is left empty takes its start. With one, it costs no budget.";
  ask("Add a trial", hint, [...setting, ...result], (entries) => {
    const trial = {
      parameters: encodeSetting(status, enteredIn(entries, setting)),
      values: encodeValues(enteredIn(entries, result)),
    };
    return ids.attempt(trial, (request_id) =>
      call("AddTrials", { session: status.name, trials: [trial], request_id }),
    );
  });
}

/**
 * An Ask may give fewer trials than it could, so this goes on until it gives none.
 * @param {{count: number}} request
 * @param {string} id
 * @returns {Promise<{id: string}[]>}
 */
async function askForAll(request, id) {
  /** @type {{id: string}[]} */
  const taken = [];
  while (taken.length < request.count) {
    const part = { count: request.count - taken.length, request_id: `${id}-${taken.length}` };
    const { trials, finish } = await call("Ask", { ...request, ...part }).catch((error) => {
      if (taken.length && error instanceof Refusal) return {}; // such as at the user's limit
      throw error;
    });
    if (trials) taken.push(...trials);
    else if (taken.length) break;
    else if (finish) throw new Error(`Finished: ${finish.message}.`);
    else
      throw new Error(
        "There is no trial to hand out now. Enter the results of those that are out.",
      );
  }
  return taken;
}

/**
 * They have no lease, so their results can come at any time.
 * @param {Status} status
 * @param {number} count
 * @param {[string, Setting][]} context
 */
function takeTrials(status, count, context) {
  const given = encodeSetting(status, context);
  const request = { session: status.name, worker: "dashboard", by_hand: true, count, given };
  return buttonsIds.attempt(request, (id) => askForAll(request, id));
}

/** @param {Status} status */
const contextFields = ({ parameters }) =>
  parameters.filter(({ context }) => context).map((one) => parameterField(one));

/** @param {Status} status */
function takeTrial(status) {
  const contexts = contextFields(status);
  const take = async (/** @type {Entry[]} */ entries) => {
    const [{ id }] = await takeTrials(status, 1, enteredIn(entries, contexts));
    location.hash = trialLink(status.name, id);
  };
  if (!contexts.length) return take([]);
  return ask("Take a trial by hand", "The setting is chosen for these conditions.", contexts, take);
}

/**
 * @param {string} label
 * @param {string} text
 */
function readCount(label, text) {
  const count = readWhole(label, text);
  if (count < 1 || count > MOST_BY_HAND) throw new Error(`${label}: give 1 to ${MOST_BY_HAND}.`);
  return count;
}

/** @param {Status} status */
function takeSeveral(status) {
  const count = textField("How many", readCount, { defaultValue: "1", required: true });
  const contexts = contextFields(status);
  const hint =
    "Take as many as you will try at once. With fewer at a time, each choice can draw on more results.";
  const take = (/** @type {Entry[]} */ entries) =>
    takeTrials(status, Number(entries[0].value), enteredIn(entries, contexts));
  ask("Get the next settings", hint, [count, ...contexts], take, "Get them");
}

/** @param {Status} status */
export const nextSettingsAction = (status) =>
  status.state === "active"
    ? action("Get the next settings", () => takeSeveral(status), { class: "primary" })
    : null;

/**
 * What can be done with all of a session's trials.
 * @param {Status} status
 */
export function tableActions(status) {
  const { name: session, counts } = status;
  const retry = () => call("UpdateSession", { session, retry_failed: true });
  return [
    mayChange(status) && counts.failed + counts.lost > 0
      ? action("Run all failed trials again", retry)
      : null,
    action("Download as CSV", () => download("export", { session }, `${session}.csv`)),
  ];
}

/** @param {Status} status */
export function sessionActions(status) {
  const { name: session, state } = status;
  const paused = state === "paused";
  return [
    state === "finished"
      ? null
      : action(paused ? "Resume" : "Pause", () =>
          call("UpdateSession", { session, paused: !paused }),
        ),
    action("Change the budget", () => changeBudget(status)),
    action("Add a trial", () => addTrial(status)),
    state === "active" ? action("Take a trial by hand", () => takeTrial(status)) : null,
  ];
}
