// A Plotly figure that keeps its zoom when it is redrawn, and tells Python what is visible.
// Streamlit calls the default export again whenever the data or the theme change.

const REPORT_DELAY_MS = 120;
const [NARROW_PX, AXIS_PX, PANEL_PX] = [480, 70, 230];
const [CLICK_PX, REACH_PX, REMEMBERED] = [4, 14, 50];
const [FOOT_PX, LEAST_FILL, MOST_FILL] = [16, 0.6, 1.5];
const DRAGGED_TOOLS = ["move", "mask"];
const CONFIG = {
  displaylogo: false,
  doubleClick: "autosize",
  showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
};
const views = new WeakMap();

function plotlyLoaded() {
  return new Promise((resolve) => {
    if (window.segcorePlotly) resolve(window.segcorePlotly);
    else window.addEventListener("segcore-plotly", () => resolve(window.segcorePlotly), { once: true });
  });
}

function applyTheme(layout, element) {
  const style = getComputedStyle(element);
  const [text, background, font] = ["text-color", "background-color", "font"].map((name) =>
    style.getPropertyValue(`--st-${name}`).trim(),
  );
  layout.font = { ...layout.font, color: text, family: font };
  layout.hoverlabel = { bgcolor: background, font: { color: text, family: font } };
  layout.modebar = { bgcolor: background, color: "#8f98a3", activecolor: text };
}

// A grid is told how many panels fit side by side.
function reportColumns(view) {
  const { columns } = view.component.data;
  const room = Math.min(Math.max(Math.floor((view.plot.clientWidth - AXIS_PX) / PANEL_PX), 1), 3);
  if (columns && room !== columns) view.component.setStateValue("columns", room);
}

// The figure's own height, or with `fill` what is left of the window on the unscrolled page.
function heightOf({ plot, component: { data } }) {
  const page = plot.closest("[data-testid=stMain]");
  if (!data.fill || !page) return data.height;
  const room = window.innerHeight - plot.getBoundingClientRect().top - page.scrollTop - FOOT_PX;
  return room < LEAST_FILL * data.height ? data.height : Math.round(Math.min(room, MOST_FILL * data.height));
}

// Sets the range of the first x axis and of all that are tied to it.
function applyZoom(layout, range) {
  layout.xaxis ??= {};
  const leader = layout.xaxis.matches ?? "x";
  for (const [name, axis] of Object.entries(layout)) {
    const id = name.replace("axis", "");
    if (name.startsWith("xaxis") && (id === leader || axis.matches === leader)) {
      Object.assign(axis, { range: [...range], autorange: false });
    }
  }
}

function listen(view) {
  view.plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((name) => /^xaxis\d*\.(auto)?range/.test(name))) return;
    const axis = view.plot.layout.xaxis;
    view.range = axis.autorange ? null : [...axis.range];
    const zoom = { revision: view.revision, range: view.range };
    clearTimeout(view.timer);
    view.timer = setTimeout(() => view.component.setStateValue("zoom", zoom), REPORT_DELAY_MS);
  });
  view.plot.on("plotly_click", ({ points: [point] }) => {
    if (!view.component.data.clicks) return;
    view.component.setTriggerValue("click", { x: point.x, y: point.y, layer: point.curveNumber });
  });
}

// A click or a drag with a tool. Each report repeats the recent ones, so that none is lost when
// Streamlit merges reruns. Other drags are left to Plotly, which zooms.
function beginGesture(view, down) {
  const { tool } = view.component.data;
  const area = down.target.closest?.(".nsewdrag");
  if (!tool || !area) return;
  const [box, frame] = [area, view.plot].map((element) => element.getBoundingClientRect());
  const [low, high] = view.plot._fullLayout.xaxis.range;
  const inside = (event) => Math.min(Math.max(event.clientX, box.left), box.right);
  const toX = (event) => low + ((high - low) * (inside(event) - box.left)) / box.width;
  const isDragged = DRAGGED_TOOLS.includes(tool);
  const guide = document.createElement("div");
  function follow(event) {
    const [left, width] = [Math.min(inside(event), down.clientX), Math.abs(inside(event) - down.clientX)];
    guide.style.cssText = `position: absolute; pointer-events: none; background: #7f6fd033;
      top: ${box.top - frame.top}px; height: ${box.height}px; left: ${left - frame.left}px; width: ${width}px`;
  }
  function end(up) {
    guide.remove();
    window.removeEventListener("pointermove", follow);
    for (const name of ["pointerup", "pointercancel"]) window.removeEventListener(name, end);
    const isClick = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < CLICK_PX;
    if (up.type !== "pointerup" || !(isClick || isDragged)) return;
    const number = Math.max(Date.now(), (view.gestures.at(-1)?.[0] ?? 0) + 1);
    const reach = ((high - low) * REACH_PX) / box.width;
    const gesture = [number, view.revision, tool, toX(down), toX(isClick ? down : up), reach];
    view.gestures = [...view.gestures.slice(-REMEMBERED), gesture];
    view.component.setStateValue("gestures", view.gestures);
  }
  for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, end);
  if (isDragged) {
    view.plot.append(guide);
    window.addEventListener("pointermove", follow);
  }
}

async function draw(view) {
  const Plotly = await plotlyLoaded();
  const { figure, revision, range, tool } = view.component.data;
  if (!view.plot.isConnected) return;
  view.plot.dataset.draws ??= 0;
  // In a closed tab, text has no size, and Plotly would remember that.
  if (!view.plot.clientWidth) return;
  // Once mounted, the browser knows the zoom better than Python, which may lag behind.
  if (revision !== view.revision) Object.assign(view, { revision, range });
  const { data, layout } = JSON.parse(figure);
  layout.uirevision = revision;
  layout.width = view.plot.clientWidth;
  layout.height = view.height = heightOf(view);
  view.plot.style.height = `${view.height}px`;
  if (DRAGGED_TOOLS.includes(tool)) layout.dragmode = false;
  applyTheme(layout, view.plot);
  if (window.innerWidth < NARROW_PX) layout.font.size = 10; // Or the legend takes a line a name.
  reportColumns(view);
  if (view.range) applyZoom(layout, view.range);
  view.drawn = view.component.data;
  const isNew = !view.plot.on;
  await Plotly.react(view.plot, data, layout, CONFIG);
  if (isNew) listen(view);
  view.plot.dataset.draws = Number(view.plot.dataset.draws) + 1;
}

function redraw(view) {
  // Drawing in the middle of a drag would cancel it.
  if (view.waiting) return;
  view.waiting = true;
  view.plot.ariaBusy = true;
  view.queue = Promise.all([view.queue, view.released])
    .then(() => {
      view.waiting = false;
      return draw(view);
    })
    .catch(console.error)
    .then(() => (view.plot.ariaBusy = view.waiting));
}

function mount(parent) {
  const plot = parent.appendChild(document.createElement("div"));
  plot.className = "segcore-chart";
  plot.setAttribute("role", "figure");
  const view = { plot, gestures: [] };
  plot.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    beginGesture(view, event);
    view.released = new Promise((resolve) => {
      // The delay lets Plotly finish the gesture first.
      const release = () => setTimeout(resolve, 50);
      for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, release, { once: true });
    });
  });
  view.observer = new ResizeObserver(() => {
    const isResized = plot.clientWidth !== plot.layout?.width || Math.abs(heightOf(view) - view.height) > 1;
    const isStale = isResized || view.drawn !== view.component.data;
    if (plot.clientWidth && isStale && plot.dataset.draws) redraw(view);
  });
  // What comes or goes above the chart changes the size of the page's content.
  const around = ["stMain", "stMainBlockContainer"].map((id) => plot.closest(`[data-testid=${id}]`));
  for (const element of [plot, ...around]) if (element) view.observer.observe(element);
  return view;
}

export default function (component) {
  const parent = component.parentElement;
  if (!views.has(parent)) views.set(parent, mount(parent));
  const view = views.get(parent);
  view.component = component;
  view.plot.style.cssText = `height: ${heightOf(view)}px; overflow: hidden; position: relative`;
  view.plot.setAttribute("aria-label", component.data.label);
  redraw(view);
  return () => {
    clearTimeout(view.timer);
    view.observer.disconnect();
    window.segcorePlotly?.purge(view.plot);
    view.plot.remove();
    views.delete(parent);
  };
}
