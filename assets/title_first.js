// The click on a download may also be what sends a title that was just typed. That click is held
// back until the page has the title, and then made again.

let known = "";
let held = null;

function hold(event) {
  const button = event.target.closest?.("[data-testid=stDownloadButton] button");
  const typed = document.querySelector("[class*=st-key-report-title] input")?.value ?? known;
  if (!button || typed === known) return;
  event.stopPropagation();
  held = button.innerText;
}

export default function ({ data }) {
  known = data.title;
  if (held) {
    const label = held;
    const buttons = () => [...document.querySelectorAll("[data-testid=stDownloadButton] button")];
    held = null;
    setTimeout(() => buttons().find((button) => button.innerText === label)?.click(), 100);
  }
  document.addEventListener("click", hold, true);
  return () => document.removeEventListener("click", hold, true);
}
