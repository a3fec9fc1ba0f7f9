// Runs after plotly.js, in the same module: hands the library to the charts and tells Python,
// which then stops sending it.
window.segcorePlotly ??= window.Plotly;
window.dispatchEvent(new Event("segcore-plotly"));

export default function ({ setTriggerValue }) {
  setTriggerValue("ready", true);
}
