// The click on a download may also be what sends a value that was just typed. That click is held
// back until the page has the value, and then made again.

const BUTTONS = "[data-testid=stDownloadButton] button";
let held = null;

function isPending([key, known]) {
  const input = document.querySelector(`[class*="st-key-${key.replace(/[^\w-]/g, "-")}"] input`);
  if (!input) return false;
  if (known === null || typeof known === "string") return input.value !== (known ?? "");
  return !input.value || Math.abs(input.value - known) > 1e-5 * Math.abs(known); // Shown rounded.
}

export default function ({ data }) {
  function hold(event) {
    const button = event.target.closest?.(BUTTONS);
    if (!button || !Object.entries(data.fields).some(isPending)) return;
    event.stopPropagation();
    held = button.innerText;
  }
  if (held) {
    const label = held;
    const buttons = () => [...document.querySelectorAll(BUTTONS)];
    held = null;
    setTimeout(() => buttons().findLast((button) => button.innerText === label)?.click(), 100);
  }
  document.removeEventListener("click", window.segcoreHold, true);
  document.addEventListener("click", (window.segcoreHold = hold), true);
  return () => document.removeEventListener("click", hold, true);
}
