// The second half of a double click must not press whatever the first has brought under the pointer.

export function ignoreDoubleClicks() {
  let pressed = null; // the button of the click before
  const check = (event) => {
    const button = event.target.closest?.("button");
    const isAnother = button !== pressed || pressed?.classList.contains("once");
    if (event.detail > 1 && pressed && isAnother && button?.id !== "pause") {
      event.preventDefault();
      event.stopPropagation();
    } else {
      pressed = button;
    }
  };
  addEventListener("click", check, { capture: true });
}
