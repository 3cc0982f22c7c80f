// The line to the server: changes come by polling, and actions go by POST.

const POLL_EVERY = 100; // milliseconds
const RETRY_EVERY = 500;
const SILENCE = 2000;

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// Calls `onParts(parts, fresh)` with each answer, and `onTrouble(text)` for as long as there is none.
export async function follow(onParts, onTrouble) {
  let run = "";
  let since = 0;
  for (;;) {
    let answer;
    // A slow answer is still waited for, or a weak link would never get the map.
    const late = setTimeout(() => onTrouble("The console's server does not answer."), SILENCE);
    try {
      const response = await fetch(`changes?run=${run}&since=${since}`, { signal: AbortSignal.timeout(5 * SILENCE) });
      if (response.ok) answer = await response.json();
      else onTrouble(`The console's server refuses this page: ${await response.text()}.`);
    } catch {
      onTrouble("The console's server is not reached.");
    }
    clearTimeout(late);
    if (answer) {
      await onParts(answer.parts, answer.run !== run);
      ({ run, since } = answer);
    }
    if (!answer?.more) await sleep(answer ? POLL_EVERY : RETRY_EVERY);
  }
}

// Resolves to "" if the action was taken, or else to the reason why not.
export async function act(action) {
  try {
    const response = await fetch("actions", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(action),
      signal: AbortSignal.timeout(6 * SILENCE),
    });
    return response.ok ? "" : await response.text();
  } catch {
    return "the server did not answer, so this may not have reached the robots";
  }
}

// Downloads a file. Resolves as `act` does.
export async function save(url) {
  try {
    const response = await fetch(url);
    if (!response.ok) return await response.text();
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: url.split("/").at(-1) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    return "";
  } catch {
    return "the server did not answer";
  }
}
