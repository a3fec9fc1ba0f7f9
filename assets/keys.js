// Reports presses of the keys in `data.keys`. Each report repeats the recent ones, numbered, so
// that none is lost when Streamlit merges reruns.

const REMEMBERED = 100;
const TYPING = "input:not([type=checkbox], [type=radio], [type=range]), textarea, [role=listbox]";
const ARROWED = "[role=slider], [type=range], [data-testid=stDataFrame]";
const listeners = new WeakMap();
let presses = [];
let tabbedTo = null;

export default function ({ data, parentElement, setStateValue }) {
  function listen(event) {
    const key = event.key?.toLowerCase();
    if (key === "tab") setTimeout(() => (tabbedTo = document.activeElement.closest("[role=radiogroup]")));
    if (!data.keys.includes(key) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (document.querySelector("[data-testid=stDialog]")) return;
    const isArrow = key.startsWith("arrow");
    if (event.target.closest?.(isArrow ? `${TYPING}, ${ARROWED}` : TYPING)) return;
    // A group of choices keeps the arrows for those who reached it by keyboard.
    if (isArrow && tabbedTo?.contains(event.target)) return;
    // A held letter would judge molecules that nobody has seen.
    if (event.repeat && !isArrow) return;
    event.preventDefault();
    event.stopPropagation();
    const number = Math.max(Date.now(), (presses.at(-1)?.[0] ?? 0) + 1);
    presses = [...presses.slice(-REMEMBERED), [number, key]];
    setStateValue("presses", presses);
  }
  const stop = () => document.removeEventListener("keydown", listeners.get(parentElement), true);
  stop();
  listeners.set(parentElement, listen);
  document.addEventListener("keydown", listen, true);
  return stop;
}
