// What someone with the right to write can do to a session and to its trials.

import { trialLink } from "./address.js";
import { call } from "./api.js";
import { ask } from "./dialog.js";
import { button } from "./dom.js";
import { encodeSetting, encodeValues, parameterField, resultFields, textField } from "./forms.js";
import { readWhole } from "./numbers.js";

const requestId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

let acting = false;

/**
 * A second click does nothing while the first is being carried out.
 * @param {string} label
 * @param {() => unknown} act
 */
const action = (label, act) =>
  button(label, async () => {
    if (acting) return;
    acting = true;
    try {
      await act();
    } catch (error) {
      alert(/** @type {Error} */ (error).message);
    }
    acting = false;
  });

/** @param {Status} status */
function changeBudget({ name: session, budget, evaluations }) {
  const total = textField("Budget", readWhole, {
    defaultValue: String(budget ?? ""),
    required: true,
  });
  const hint = `The new total. So far there are ${evaluations} evaluations.`;
  ask("Change the budget", hint, [total], ([{ value }]) =>
    call("UpdateSession", { session, budget: value }),
  );
}

/** @param {Status} status */
function addTrial(status) {
  const [setting, result] = [status.parameters.map(parameterField), resultFields(status, false)];
  const request_id = requestId();
  const hint =
    "Without a result it is queued to be tried next, and what is left empty takes its start. With one, it costs no budget.";
  ask("Add a trial", hint, [...setting, ...result], (entries) => {
    const given = entries.filter(({ field }) => setting.includes(field));
    const trial = {
      parameters: encodeSetting(
        status,
        given.map(({ field, value }) => [field.label, value]),
      ),
      values: encodeValues(entries.filter(({ field }) => result.includes(field))),
    };
    return call("AddTrials", { session: status.name, trials: [trial], request_id });
  });
}

/** @param {string} session */
async function takeTrial(session) {
  const { trials, finish } = await call("Ask", {
    session,
    worker: "dashboard",
    request_id: requestId(),
  });
  if (!trials)
    throw new Error(finish ? `Finished: ${finish.message}.` : "There is no trial to hand out now.");
  location.hash = trialLink(session, trials[0].id);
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
    state === "active" ? action("Take a trial by hand", () => takeTrial(session)) : null,
  ];
}

/**
 * @param {Status} status
 * @param {Trial} trial
 * @param {boolean} correct
 */
function enterResult(status, trial, correct) {
  const fields = resultFields(status, !Object.keys(trial.values).length);
  ask(
    `Result of trial ${trial.id}`,
    correct ? "The earlier result is kept in its record." : "",
    fields,
    (entries) =>
      call("Tell", {
        session: status.name,
        results: [{ trial_id: trial.id, values: encodeValues(entries), correct }],
      }),
  );
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
async function runAgain(status, trial) {
  const session = status.name;
  const trials = [{ parameters: encodeSetting(status, Object.entries(trial.params)) }];
  const { trialIds } = await call("AddTrials", {
    session,
    trials,
    request_id: `again-${trial.id}`,
  });
  await call("Tell", {
    session,
    results: [{ trial_id: trial.id, state: "TRIAL_STATE_WITHDRAWN", reason: "run again" }],
  });
  location.hash = trialLink(session, trialIds[0]);
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
export function trialActions(status, trial) {
  const open = ["queued", "running"].includes(trial.state);
  const failed = ["failed", "lost"].includes(trial.state) && Object.keys(trial.params).length;
  return [
    failed ? action("Run again", () => runAgain(status, trial)) : null,
    open && !trial.attempts
      ? null
      : action(open ? "Enter the result" : "Correct the result", () =>
          enterResult(status, trial, !open),
        ),
  ];
}
