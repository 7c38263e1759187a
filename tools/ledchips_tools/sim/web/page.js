"use strict";
// Data from the simulator goes into the page only as text or as numbers, never as HTML markup.

const MARGIN = 20; // Room for the glow round a board's LEDs, in the units of their positions.
const HISTORY_FRAMES = 250; // How many frames the graph of the current shows.
const RETRY_MS = 1000;
const KNOB_SWEEP = 270; // degrees
const KNOB_GRACE_MS = 400; // After the user turns a knob, the simulator's stale values are ignored this long.
const BUTTON_KEYS = "1234567890";
const MAX_TAB_STOPS = 64; // A board with more LEDs than this is left out of the tab order.

const phone = matchMedia("(max-width: 600px)"); // This width must match the media query in page.css.
const byId = (id) => document.getElementById(id);
const cloneTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);
const rgb = (colour, alpha = 1) => `rgb(${colour.map(Math.round).join(" ")} / ${alpha})`;

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function html(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function svg(parent, tag, attributes, text = "") {
  const element = document.createElementNS(byId("history").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Boards. makeBoard, makeOutputs and makeLeds each build elements, and return a function that shows a state in them.

function makeBoard(board) {
  const card = byId("boards").appendChild(cloneTemplate("board"));
  const [stage, reading] = [card.querySelector(".stage"), card.querySelector(".reading")];
  setText(card.querySelector(".heading"), board.heading);
  const showStage = board.leds ? makeLeds(placed(board), stage) : makeOutputs(board, stage);
  const chips = Array.from({ length: board.chips }, (_, number) => makeChip(board, number, stage));
  card.querySelector(".chips").append(...chips);
  card.querySelector("details").open = !phone.matches;
  return (state) => {
    setText(reading, state.faultSummary || state.reading);
    reading.classList.toggle("alarm", Boolean(state.faultSummary));
    chips.forEach((chip, number) => chip.setAttribute("aria-pressed", state.faultyChips.includes(number)));
    showStage(state);
  };
}

/** Returns a board with the size, the captions and the LED positions that suit this screen. */
function placed(board) {
  const { spots, ...placement } = phone.matches ? board.narrow : board.wide;
  return { ...board, ...placement, leds: board.leds.map((led, index) => ({ ...led, ...spots[index] })) };
}

function makeChip(board, number, stage) {
  const chip = html("button", "chip", number);
  chip.title = chip.ariaLabel = `Brown out ${board.chip} chip ${number}`;
  chip.onclick = () => send("power", board.chip, number, chip.getAttribute("aria-pressed") !== "true");
  chip.onpointerenter = chip.onpointerleave = (event) => {
    for (const led of stage.querySelectorAll(`[data-chip="${number}"]`)) {
      led.classList.toggle("picked", event.type === "pointerenter");
    }
  };
  return chip;
}

function makeOutputs(board, stage) {
  const outputs = Array.from({ length: board.outputs }, () => stage.appendChild(cloneTemplate("output")));
  outputs.forEach((output, number) => setText(output.querySelector(".name"), `OUT${number}`));
  return (state) =>
    state.volts.forEach((volts, number) => {
      setText(outputs[number].querySelector(".volts"), volts.toFixed(2));
      outputs[number].querySelector(".bar").style.height = `${2 + (150 * volts) / state.fullScale}px`;
    });
}

function makeLeds(board, stage) {
  const [width, height] = [board.width + 2 * MARGIN, board.height + 2 * MARGIN];
  const viewBox = `${-MARGIN} ${-MARGIN} ${width} ${height}`;
  stage.style.setProperty("--aspect", width / height);
  const backdrop = svg(stage, "svg", { viewBox });
  for (const { x, y, size } of board.leds) {
    svg(backdrop, "circle", { class: "lens", cx: x, cy: y, r: 0.205 * size, "stroke-width": 0.035 * size });
  }
  board.captions.forEach((caption) => drawCaption(backdrop, caption));

  // The glow is a copy of the lit lenses, drawn on small canvases that the browser blurs.
  const layer = (scale) => {
    const canvas = stage.appendChild(document.createElement("canvas"));
    [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
    const context = canvas.getContext("2d");
    context.scale(canvas.width / width, canvas.height / height);
    context.translate(MARGIN, MARGIN);
    return context;
  };
  const glows = board.glow.layers.map(([spread, gain]) => {
    const context = layer(0.5);
    context.canvas.style.filter = `blur(${(100 * spread * board.leds[0].size) / width}cqw) brightness(${gain})`;
    return context;
  });
  const lenses = layer(Math.min(2.5, 1.25 * devicePixelRatio));
  const marks = svg(stage, "svg", { viewBox, class: "marks" });
  const targets = board.leds.map((led, index) => makeClickTarget(board, led, index, marks));

  let shown;
  return (state) => {
    board.leds.forEach((led, index) => {
      targets[index].classList.toggle("faulty", state.faultyLeds.includes(led.channels[0]));
    });
    if (state.colours === shown) return;
    shown = state.colours;
    for (const context of [lenses, ...glows]) context.clearRect(-MARGIN, -MARGIN, width, height);
    const [first, ...others] = glows;
    // The background is opaque black, because the brightness filter has no effect on transparent pixels.
    first.fillStyle = "#000";
    first.fillRect(-MARGIN, -MARGIN, width, height);
    board.leds.forEach((led, index) => {
      const colour = [0, 2, 4].map((at) => parseInt(shown.slice(6 * index + at, 6 * index + at + 2), 16));
      if (!colour.some(Boolean)) return;
      fillCircle(first, led, 0.21, rgb(colour));
      fillCircle(lenses, led, 0.25, lensGradient(lenses, led, colour, board.glow.whiteness));
    });
    for (const context of others) context.drawImage(first.canvas, -MARGIN, -MARGIN, width, height);
  };
}

function fillCircle(context, { x, y, size }, radius, fill) {
  context.fillStyle = fill;
  context.beginPath();
  context.arc(x, y, radius * size, 0, 2 * Math.PI);
  context.fill();
}

/** Returns an LED's radial gradient. From the centre out, it has an overexposed white core, the die and the lens. */
function lensGradient(context, { x, y, size }, colour, whiteness) {
  const level = Math.max(...colour) / 255;
  const die = colour.map((part) => part + (part / level - part) * Math.min(1, 1.6 * level));
  const light = context.createRadialGradient(x, y, 0, x, y, 0.25 * size);
  light.addColorStop(0, rgb(die.map((part) => part + (255 - part) * whiteness * level ** 1.2)));
  light.addColorStop(0.3, rgb(die.map((part) => part + (255 - part) * 0.8 * whiteness ** 2 * level ** 3)));
  light.addColorStop(0.72, rgb(colour));
  light.addColorStop(1, rgb(colour, 0));
  return light;
}

function drawCaption(parent, { text, left, right, y, size, chip }) {
  const middle = (left + right) / 2;
  const attributes = { class: chip === null ? "caption name" : "caption", x: middle, y, "font-size": size };
  const gap = svg(parent, "text", attributes, text).getComputedTextLength() / 2 + 7;
  const level = y - size / 3;
  if (middle - gap <= left) return;
  const d = `M${left} ${level - 3}v3H${middle - gap}M${right} ${level - 3}v3H${middle + gap}`;
  svg(parent, "path", { class: "bracket", d });
}

function makeClickTarget(board, { x, y, size, name, channels, chip }, index, marks) {
  const attributes = { class: "led", role: "button", cx: x, cy: y, r: 0.33 * size, "data-chip": chip };
  const target = svg(marks, "circle", attributes);
  if (board.leds.length <= MAX_TAB_STOPS) target.tabIndex = 0;
  const wires = `channel${channels.length > 1 ? "s" : ""} ${channels.join(", ")}`;
  svg(target, "title", {}, `${name || `LED ${index}`}: chip ${chip}, ${wires}`);
  target.onclick = () => send("led", board.chip, channels[0], !target.classList.contains("faulty"));
  target.onkeydown = (event) => event.key === "Enter" && target.onclick();
  return target;
}

// Buttons and knobs appear as the script sets them up, and keep their places.

const buttons = new Map();
const knobs = new Map();
const held = new Set();
const inputName = (pin) => rig.inputNames[pin] ?? `GPIO${pin}`;

function press(pin, down) {
  if (pin === undefined || held.has(pin) === down) return;
  held[down ? "add" : "delete"](pin);
  send("button", pin, down);
}

function makeButton(pin) {
  const control = byId("buttons").appendChild(cloneTemplate("button"));
  const button = control.querySelector("button");
  setText(button, BUTTON_KEYS[buttons.size] ?? "");
  setText(control.querySelector(".name"), (button.ariaLabel = inputName(pin)));
  control.title = `GPIO${pin}`;
  button.onpointerdown = (event) => {
    button.setPointerCapture(event.pointerId);
    if (event.button === 0) press(pin, true);
  };
  button.onpointerup = button.onpointercancel = () => press(pin, false);
  button.oncontextmenu = (event) => event.preventDefault();
  button.onkeydown = button.onkeyup = (event) => {
    if ([" ", "Enter", "Tab"].includes(event.key)) press(pin, event.type === "keydown" && event.key !== "Tab");
  };
  return (down) => button.setAttribute("aria-pressed", down);
}

function makeKnob(pin) {
  const knob = byId("knobs").appendChild(cloneTemplate("knob"));
  const [dial, slider] = [knob.querySelector("svg"), knob.querySelector("input")];
  setText(knob.querySelector(".name"), (slider.ariaLabel = inputName(pin)));
  knob.title = `GPIO${pin}`;
  let turnedAt = -Infinity;
  const show = (value) => {
    slider.value = value;
    setText(knob.querySelector("output"), `${Math.round(100 * value)}%`);
    knob.querySelector(".turned").setAttribute("stroke-dasharray", `${KNOB_SWEEP * value} 360`);
    knob.querySelector("line").setAttribute("transform", `rotate(${KNOB_SWEEP * (value - 0.5)})`);
  };
  const turn = (value) => {
    turnedAt = performance.now();
    show(value);
    send("knob", pin, value);
  };
  slider.oninput = () => turn(slider.valueAsNumber);
  dial.onpointerdown = dial.onpointermove = (event) => {
    if (event.type === "pointerdown") dial.setPointerCapture(event.pointerId);
    if (!dial.hasPointerCapture(event.pointerId)) return;
    const box = dial.getBoundingClientRect();
    const angle = Math.atan2(event.x - box.x - box.width / 2, box.y + box.height / 2 - event.y);
    turn(Math.min(1, Math.max(0, 0.5 + (angle * 180) / Math.PI / KNOB_SWEEP)));
  };
  return (value) => performance.now() - turnedAt > KNOB_GRACE_MS && show(value);
}

function showControls(controls, values, make) {
  for (const [pin, value] of values) {
    if (!controls.has(pin)) controls.set(pin, make(pin));
    controls.get(pin)(value);
  }
}

onkeydown = onkeyup = (event) => {
  const down = event.type === "keydown";
  if (down && (event.ctrlKey || event.altKey || event.metaKey)) return;
  press([...buttons.keys()][BUTTON_KEYS.indexOf(event.code.replace(/^(Digit|Numpad)/, ""))], down);
};
onblur = () => held.forEach((pin) => press(pin, false));

// The connection to the simulator, and the state that it sends.

let socket;
let rig = null;
let boards = [];
let state = null;
let currents = [];
let peak = 0;
let drawing = false;

function send(...command) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

function showStatus(status) {
  setText(byId("status"), status);
  byId("status").className = status;
  setText(byId("pause"), status === "Paused" ? "Resume" : "Pause");
  byId("pause").disabled = !["Running", "Paused"].includes(status);
  byId("restart").disabled = socket.readyState !== WebSocket.OPEN;
  setText(byId("empty"), status === "Starting" ? "The emulated Pico is starting." : "No chip has been used yet.");
}

function makeBoards() {
  byId("boards").replaceChildren();
  boards = rig?.boards.map(makeBoard) ?? [];
}

byId("pause").onclick = () => send("pause", byId("status").className !== "Paused");
byId("restart").onclick = () => send("restart");
phone.onchange = () => {
  makeBoards();
  draw();
};

function draw() {
  drawing = false;
  if (!state) return;
  state.boards.forEach((board, index) => boards[index](board));
  showControls(buttons, state.buttons, makeButton);
  showControls(knobs, state.knobs, makeKnob);
  byId("controls").hidden = !buttons.size && !knobs.size;
  setText(byId("clock"), `${state.seconds.toFixed(1)} s`);
  setText(byId("current"), `${Math.round(state.milliamps)} mA`);
  setText(byId("peak"), `peak ${Math.round(peak)} mA`);
  const last = currents.length - 1 || 1;
  const points = currents.map((milliamps, at) => `${at / last},${1 - milliamps / (peak || 1)}`).join(" ");
  byId("history").firstChild.setAttribute("points", `0,1 ${points} 1,1`);
  byId("history").lastChild.setAttribute("points", points);
  setText(byId("violations"), String(state.violations || "none"));
  byId("violations").classList.toggle("alarm", state.violations > 0);
  if (byId("violation-list").textContent !== state.violationSummary.join("")) {
    byId("violation-list").replaceChildren(...state.violationSummary.map((text) => html("li", "", text)));
  }
}

const messageHandlers = {
  start() {
    for (const id of ["prints", "buttons", "knobs"]) byId(id).replaceChildren();
    for (const collection of [buttons, knobs, held]) collection.clear();
    byId("console").hidden = true;
    [state, currents, peak] = [null, [], 0];
  },
  rig(latest) {
    [rig, state] = [latest, null];
    setText(byId("title"), rig.titles[0]);
    setText(byId("subtitle"), rig.titles[1]);
    document.title = `${rig.titles[0]} - ledchips`;
    makeBoards();
  },
  state(latest) {
    state = latest;
    showStatus(state.status);
    if (state.status !== "Paused") currents = [...currents, state.milliamps].slice(-HISTORY_FRAMES);
    peak = Math.max(peak, state.milliamps);
    if (!drawing) requestAnimationFrame(draw);
    drawing = true;
  },
  lines({ lines, kept }) {
    const prints = byId("prints");
    byId("console").hidden = false;
    const atEnd = prints.scrollHeight - prints.scrollTop - prints.clientHeight < 30;
    prints.append(...lines.map(([kind, text]) => html("div", kind, text)));
    while (prints.childElementCount > kept) prints.firstChild.remove();
    // The report that follows a traceback must not scroll the error out of sight.
    const lastError = [...prints.querySelectorAll(".error")].at(-1);
    if (atEnd) prints.scrollTop = lastError ? lastError.offsetTop - prints.clientHeight / 2 : prints.scrollHeight;
  },
};

/** Connects to the simulator, and keeps retrying. The last picture stays until another run uses this port. */
function connect() {
  socket = new WebSocket(`ws://${location.host}/`);
  socket.onopen = () => document.body.classList.remove("offline");
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    messageHandlers[message.kind](message);
  };
  socket.onclose = () => {
    document.body.classList.add("offline");
    const hasEnded = ["Finished", "Stopped", "Failed"].includes(state?.status);
    showStatus(hasEnded ? `${state.status} and closed` : "Not connected");
    setTimeout(connect, RETRY_MS);
  };
}

connect();
