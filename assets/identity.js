// Tells Python which browser and tab this is, so that it can bring back their work.
// The secret stays in this origin's storage: it is in no address and no cookie.

const [SECRET, TAB, LIVE] = ["segcore-secret", "segcore-tab", "segcore-tab-is-live"];

function token() {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function identify() {
  localStorage.setItem(SECRET, localStorage.getItem(SECRET) ?? token());
  // A duplicated tab inherits this storage from one that is still open, and needs its own name.
  const before = sessionStorage.getItem(TAB);
  const tab = before && !sessionStorage.getItem(LIVE) ? before : token();
  sessionStorage.setItem(TAB, tab);
  sessionStorage.setItem(LIVE, "yes");
  addEventListener("pageshow", () => sessionStorage.setItem(LIVE, "yes"));
  addEventListener("pagehide", () => sessionStorage.removeItem(LIVE));
  const isReturn = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  return { secret: localStorage.getItem(SECRET), tab, before, isReturn };
}

// After a restart of the server or a long sleep, Streamlit reconnects but begins no session until
// the next click or upload, which is then lost. So ask for a run as soon as it is back.
function runOnReturn(run) {
  const app = document.querySelector("[data-testid=stApp]");
  window.segcoreReturn?.disconnect();
  window.segcoreReturn = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") run();
  });
  window.segcoreReturn.observe(app, { attributeFilter: ["data-test-connection-state"] });
}

export default function ({ setStateValue }) {
  runOnReturn(() => setStateValue("identity", null));
  let identity = window.segcoreIdentity; // Known if only the server was restarted.
  try {
    identity ??= identify();
  } catch {
    identity = {}; // The browser forbids storage.
  }
  window.segcoreIdentity = { ...identity, before: identity.tab, isReturn: true };
  setStateValue("identity", { ...identity, now: Date.now() });
}
