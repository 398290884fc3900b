/* global Player, spectrogramOf, heightOfFrequency */

const HARMONICS_DEPTH_DB = 80;
const DRAG_PIXELS = 6;
const SHORTEST_LOOP_SECONDS = 0.02;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * Text only ever goes into the page as text.
 * @param {string} tag
 * @param {string} [text]
 * @param {Partial<CSSStyleDeclaration>} [style]
 */
function element(tag, text = "", style = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  Object.assign(made.style, style);
  return made;
}

const clipChoice = /** @type {HTMLSelectElement} */ (byId("clips"));
/** @type {Clip[]} */
const clips = JSON.parse(byId("data").textContent ?? "[]");
/** @type {Player} */
let player;
/** @type {Record<string, ImageData>} */
const pictures = {};
/** @type {Map<Clip, Pick<Player, "loopStart" | "loopEnd" | "isLooping">>} */
const loops = new Map();

/** @param {number} seconds */
const percentOf = (seconds) => `${(100 * seconds) / player.clip.seconds}%`;

function showPosition() {
  byId("playhead").style.left = percentOf(player.position);
  byId("time").textContent = `${(player.clip.start_seconds + player.position).toFixed(2)} s`;
}

/**
 * @param {number} from
 * @param {number} to
 */
function showRegion(from, to) {
  byId("region").hidden = Math.abs(to - from) >= player.clip.seconds;
  Object.assign(byId("region").style, { left: percentOf(Math.min(from, to)), width: percentOf(Math.abs(to - from)) });
}

function showTransport() {
  byId("play").textContent = player.isPlaying ? "Stop" : "Play";
  byId("match").setAttribute("aria-pressed", String(player.matchesLoudness));
  byId("loop").setAttribute("aria-pressed", String(player.isLooping));
  inputById("loop-start").value = (player.clip.start_seconds + player.loopStart).toFixed(3);
  inputById("loop-end").value = (player.clip.start_seconds + player.loopEnd).toFixed(3);
  showRegion(player.loopStart, player.loopEnd);
  byId("region").hidden ||= !player.isLooping;
  showPosition();
}

function showHarmonics() {
  const levels = [0, player.selected].map((i) => player.clip.variants[i].harmonics_db.map((db) => db + 20 * Math.log10(player.gainOf(i))));
  const top = Math.max(...levels.flat());
  const groups = levels[0].map((_, k) => {
    const group = element("div");
    group.title = `Harmonic ${k + 1}: ${levels.map((row) => `${row[k]?.toFixed(1)} dB`).join(" becomes ")}`;
    group.append(...levels.map((row) => element("i", "", { height: `${100 * Math.max(1 + (row[k] - top) / HARMONICS_DEPTH_DB, 0)}%` })));
    return group;
  });
  byId("harmonics").replaceChildren(...groups);
  byId("harmonics").hidden = groups.length === 0;
  byId("harmonics-caption").textContent = groups.length > 0
    ? `Harmonics 1 to ${groups.length} of ${player.clip.pitch_hz.toFixed(1)} Hz over ${HARMONICS_DEPTH_DB} dB: the original in grey, this in blue.`
    : "There is no steady pitch here to show the harmonics of.";
}

/** @param {number} index */
function select(index) {
  const variant = player.clip.variants[index];
  if (!variant) return;
  player.select(index);
  [...byId("variants").children].forEach((button, i) => button.setAttribute("aria-pressed", String(i === index)));
  const choice = /** @type {HTMLElement} */ (byId("variants").children[index]);
  // Space would press the variant that has the focus, so that goes with the choice.
  if (byId("variants").contains(document.activeElement)) choice.focus({ preventScroll: true });
  byId("label").textContent = variant.label;
  byId("warnings").replaceChildren(...variant.warnings.map((warning) => element("li", warning)));
  byId("command").textContent = variant.command;
  byId("command-box").hidden = variant.command === "";
  byId("copy").textContent = "Copy";
  showHarmonics();
  // One scale for all, with the original's peak at the top.
  const scale = player.gainOf(index) / (player.gainOf(0) * Math.max(player.clip.variants[0].peak, 1e-6));
  const key = `${clips.indexOf(player.clip)} ${index} ${scale}`;
  pictures[key] ??= spectrogramOf(player.buffers[index], scale);
  /** @type {HTMLCanvasElement} */ (byId("spectrogram")).getContext("2d")?.putImageData(pictures[key], 0, 0);
}

/** @param {number} index */
function selectByKey(index) {
  select(index);
  byId("variants").children[player.selected].scrollIntoView({ block: "nearest" });
}

/** @param {Clip} clip */
async function openClip(clip) {
  const next = await Player.load(clip);
  if (player) {
    player.stop();
    const { context, selected, matchesLoudness, loopStart, loopEnd, isLooping } = player;
    loops.set(player.clip, { loopStart, loopEnd, isLooping });
    Object.assign(next, { context, selected, matchesLoudness }, loops.get(clip));
  }
  player = next;
  player.onEnd = showTransport;
  clipChoice.selectedIndex = clips.indexOf(clip);
  byId("title").textContent = document.title = clip.name;
  byId("variants").replaceChildren(...clip.variants.map((variant, i) => {
    const button = element("button");
    const lu = variant.lowered_db - variant.match_db;
    const louder = Math.abs(lu) < 0.05 ? "" : `${lu > 0 ? "+" : ""}${lu.toFixed(1)} LU`;
    button.append(...(i < 10 ? [element("kbd", String(i))] : []), element("span", variant.label), element("small", louder));
    button.onclick = () => select(i);
    return button;
  }));
  const ticks = [100, 300, 1000, 3000, 10000].filter((hz) => hz < clip.rate_hz / 2);
  byId("ticks").replaceChildren(...ticks.map((hz) =>
    element("span", hz < 1000 ? `${hz} Hz` : `${hz / 1000} kHz`, { bottom: `${100 * heightOfFrequency(hz, clip.rate_hz)}%` })));
  select(player.selected);
  showTransport();
}

/** @param {() => void} change */
function rearrange(change) {
  player.rearrange(change);
  showTransport();
}

/** @param {number} seconds */
const withinClip = (seconds) => Math.min(Math.max(seconds, 0), player.clip.seconds);

/**
 * A loop cannot be reached from beyond its end, so moving there switches it off.
 * @param {number} seconds
 */
function seek(seconds) {
  rearrange(() => {
    player.startPosition = withinClip(seconds);
    if (player.startPosition >= player.loopEnd && player.loopEnd < player.clip.seconds) player.isLooping = false;
  });
}

/**
 * @param {number} from
 * @param {number} to
 */
function setLoop(from, to) {
  const [start, end] = [withinClip(Math.min(from, to)), withinClip(Math.max(from, to))];
  if (!(end - start >= SHORTEST_LOOP_SECONDS)) return showTransport();
  rearrange(() => {
    Object.assign(player, { loopStart: start, loopEnd: end, isLooping: true });
    if (player.startPosition < start || player.startPosition >= end) player.startPosition = start;
  });
}

// An end that is moved past the other takes that one to the edge of the clip.
/** @param {number} seconds */
const startLoopAt = (seconds) => setLoop(seconds, seconds < player.loopEnd ? player.loopEnd : player.clip.seconds);
/** @param {number} seconds */
const endLoopAt = (seconds) => setLoop(seconds > player.loopStart ? player.loopStart : 0, seconds);

function togglePlay() {
  if (player.isPlaying) player.stop();
  else player.play();
  showTransport();
}

function toggleMatch() {
  player.matchesLoudness = !player.matchesLoudness;
  select(player.selected);
  showTransport();
}

const toggleLoop = () => rearrange(() => (player.isLooping = !player.isLooping));

async function copyCommand() {
  const { command } = player.clip.variants[player.selected];
  if (command === "") return;
  try {
    await navigator.clipboard.writeText(command);
    byId("copy").textContent = "Copied";
  } catch {
    getSelection()?.selectAllChildren(byId("command"));
    byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
}

/** @type {Record<string, () => unknown>} */
const KEYS = {
  " ": togglePlay,
  m: toggleMatch,
  l: toggleLoop,
  c: copyCommand,
  "[": () => startLoopAt(player.position),
  "]": () => endLoopAt(player.position),
  arrowup: () => selectByKey(player.selected - 1),
  arrowdown: () => selectByKey(player.selected + 1),
  arrowleft: () => seek(player.position - player.clip.seconds / 20),
  arrowright: () => seek(player.position + player.clip.seconds / 20),
  home: () => seek(0),
};

/**
 * Whether a key belongs to the control that has the focus. The variant that is already chosen has no use for Space.
 * @param {KeyboardEvent} event
 */
function isForFocused({ target, key }) {
  if (target instanceof HTMLSelectElement) return key.length > 1;
  if (target instanceof HTMLButtonElement) return key === " " && target !== byId("variants").children[player.selected];
  return target instanceof HTMLInputElement;
}

function listen() {
  byId("play").onclick = togglePlay;
  byId("match").onclick = toggleMatch;
  byId("loop").onclick = toggleLoop;
  byId("copy").onclick = copyCommand;
  const typed = (/** @type {string} */ id) => inputById(id).valueAsNumber - player.clip.start_seconds;
  byId("loop-start").onchange = () => startLoopAt(typed("loop-start"));
  byId("loop-end").onchange = () => endLoopAt(typed("loop-end"));

  for (const field of [byId("loop-start"), byId("loop-end")]) {
    field.onkeydown = ({ key }) => {
      if (key === "Enter") field.blur();
    };
  }
  // What scrolls into view has to clear the buttons that stay at the top.
  new ResizeObserver(() => {
    document.documentElement.style.scrollPaddingTop = `${byId("transport").offsetHeight + 8}px`;
  }).observe(byId("transport"));
  byId("variants").addEventListener("focusin", ({ target }) => {
    if (target instanceof HTMLElement && target.matches(":focus-visible")) target.scrollIntoView({ block: "nearest" });
  });

  const timeline = byId("timeline");
  const secondsAt = (/** @type {PointerEvent} */ event) =>
    ((event.clientX - timeline.getBoundingClientRect().left) / timeline.clientWidth) * player.clip.seconds;
  timeline.onpointerdown = (down) => {
    if (down.button !== 0) return;
    timeline.setPointerCapture(down.pointerId);
    const isDrag = (/** @type {PointerEvent} */ event) => Math.abs(event.clientX - down.clientX) >= DRAG_PIXELS;
    timeline.onpointermove = (move) => isDrag(move) && showRegion(withinClip(secondsAt(down)), withinClip(secondsAt(move)));
    timeline.onpointerup = (up) => (isDrag(up) ? setLoop(secondsAt(down), secondsAt(up)) : seek(secondsAt(up)));
    timeline.onlostpointercapture = () => {
      timeline.onpointermove = timeline.onpointerup = null;
      showTransport();
    };
  };

  document.onkeydown = (event) => {
    const action = /^\d$/.test(event.key) ? () => selectByKey(Number(event.key)) : KEYS[event.key.toLowerCase()];
    // Many keyboards need Alt or AltGr for a bracket, and Windows sends AltGr as Ctrl and Alt.
    const isChord = event.metaKey || ("[]".includes(event.key) ? event.ctrlKey && !event.altKey : event.ctrlKey || event.altKey);
    if (!action || isForFocused(event) || isChord) return;
    event.preventDefault();
    if (!event.repeat || event.key.startsWith("Arrow")) action();
  };
  // Firefox presses a button when Space comes up.
  document.onkeyup = (event) => {
    if (event.key === " " && !isForFocused(event)) event.preventDefault();
  };
  setInterval(showPosition, 25);
}

clipChoice.append(...clips.map((clip) => new Option(clip.name)));
clipChoice.onchange = () => {
  clipChoice.blur();
  void openClip(clips[clipChoice.selectedIndex]);
};
byId("clip-choice").hidden = clips.length < 2;
void openClip(clips[0]).then(listen);
