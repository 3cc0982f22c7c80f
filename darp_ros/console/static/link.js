// The line to the server's API. Changes come by polling. Nothing that acts is ever queued or sent twice.

export const API = "api/v1/";
const POLL_EVERY = 100; // milliseconds
const RETRY_EVERY = 500;
const SILENCE = 2000;
const PATIENCE = 17_000; // a little more than the server's, so that its reason comes first

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// Calls `onChanges(answer, fresh)` with each answer, and `onTrouble(text, needsToken)` for as long as there is none.
export async function follow(onChanges, onTrouble) {
  let run = "";
  let since = 0;
  for (;;) {
    // A slow answer is still waited for, or a weak link would never get the map.
    const late = setTimeout(() => onTrouble("The console's server does not answer."), SILENCE);
    const { body, error, status } = await call("GET", `changes?run=${run}&since=${since}`);
    clearTimeout(late);
    if (body) {
      await onChanges(body, body.run !== run);
      ({ run, since } = body);
    } else if (status) {
      onTrouble(`The console's server refuses this page: ${error}.`, status === 401);
    } else {
      onTrouble("The console's server is not reached.");
    }
    if (!body?.more) await sleep(body ? POLL_EVERY : RETRY_EVERY);
  }
}

// Resolves to the answer's `body`, or else to an `error` in words, with the `status` if the server has answered.
// Hanging up, by `signal` or after `patience`, tells a server that was frozen to drop the request.
export async function call(method, path, json, { signal, patience = PATIENCE } = {}) {
  const request = { method, signal: AbortSignal.any([AbortSignal.timeout(patience), ...signal ? [signal] : []]) };
  if (method !== "GET") {
    Object.assign(request, { headers: { "Content-Type": "application/json" }, body: JSON.stringify(json ?? {}) });
  }
  try {
    const response = await fetch(API + path, request);
    const body = await response.json();
    return response.ok ? { body } : { error: body.error, status: response.status };
  } catch {
    const doubt = ", so this may not have been carried out. It is not sent again";
    return { error: `the server did not answer${method === "GET" ? "" : doubt}` };
  }
}

// Saves a file under the name that the server gives it. Resolves as `call` does.
export async function download(url) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(5 * PATIENCE) });
    if (!response.ok) return { error: (await response.json()).error };
    const [, name] = response.headers.get("Content-Disposition").match(/filename="(.*)"/);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    return {};
  } catch {
    return { error: "the server did not answer" };
  }
}
