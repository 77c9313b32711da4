// What someone with the right to write can do to a session and to its trials.

import { call, trialLink } from "./api.js";
import { el } from "./dom.js";
import {
  ask,
  encodeSetting,
  enteredSetting,
  enteredValues,
  numberField,
  parameterField,
  resultFields,
} from "./forms.js";

const requestId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/**
 * @param {string} label
 * @param {() => unknown} act
 */
function button(label, act) {
  const element = el("button", "", label);
  element.onclick = async () => {
    element.disabled = true;
    try {
      await act();
    } catch (error) {
      alert(/** @type {Error} */ (error).message);
    }
    element.disabled = false;
  };
  return element;
}

/** @param {Status} status */
function changeBudget({ name: session, budget, evaluations }) {
  const total = numberField("Budget", {
    value: String(budget ?? ""),
    min: "1",
    step: "1",
    required: true,
  });
  ask(
    "Change the budget",
    `The new total. So far there are ${evaluations} evaluations.`,
    [total],
    () => call("UpdateSession", { session, budget: Number(total.input.value) }),
  );
}

/** @param {Status} status */
function addTrial(status) {
  const [setting, result, request_id] = [
    status.parameters.map(parameterField),
    resultFields(status),
    requestId(),
  ];
  const hint =
    "Without a result it is queued to be tried next, and what is left empty takes its start. With one, it costs no budget.";
  ask("Add a trial", hint, [...setting, ...result], () =>
    call("AddTrials", {
      session: status.name,
      request_id,
      trials: [
        {
          parameters: encodeSetting(status, enteredSetting(setting)),
          values: enteredValues(result),
        },
      ],
    }),
  );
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

/** @param {() => Status} latest */
export function sessionActions(latest) {
  const { name: session, state } = latest();
  const paused = state === "paused";
  return [
    state === "finished"
      ? null
      : button(paused ? "Resume" : "Pause", () =>
          call("UpdateSession", { session, paused: !paused }),
        ),
    button("Change the budget", () => changeBudget(latest())),
    button("Add a trial", () => addTrial(latest())),
    state === "active" ? button("Take a trial by hand", () => takeTrial(session)) : null,
  ];
}

/**
 * @param {Status} status
 * @param {Trial} trial
 * @param {boolean} correct
 */
function enterResult(status, trial, correct) {
  const fields = resultFields(status);
  for (const { input } of fields) input.required = !Object.keys(trial.values).length;
  ask(
    `Result of trial ${trial.id}`,
    correct ? "The earlier result is kept in its record." : "",
    fields,
    () =>
      call("Tell", {
        session: status.name,
        results: [{ trial_id: trial.id, values: enteredValues(fields), correct }],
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
    failed ? button("Run again", () => runAgain(status, trial)) : null,
    open && !trial.attempts
      ? null
      : button(open ? "Enter the result" : "Correct the result", () =>
          enterResult(status, trial, !open),
        ),
  ];
}
