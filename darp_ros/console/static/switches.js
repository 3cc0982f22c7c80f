// Switches whose state the server has.

// A switch that has just been set keeps its place until the server has had time to say the same.
export function showSwitch(input, isOn) {
  if (!(performance.now() < input.dataset.setUntil)) input.checked = isOn;
}

// `send(isOn)` resolves to whether that was taken.
export function onSwitch(input, send) {
  input.onchange = async () => {
    input.dataset.setUntil = Infinity;
    const taken = await send(input.checked);
    input.dataset.setUntil = taken ? performance.now() + 1000 : 0;
  };
}
