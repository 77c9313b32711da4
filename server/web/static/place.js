// Keeps the reader's place: the keyboard's focus, and how far a page is scrolled.

const CONTROLS = "a, button, input, select";

/** @type {Map<string, {focus: string | null, scroll: number}>} by address */
const places = new Map();
/** @type {string | null} */
let lastFocus = null;

/** @param {Element} control */
const identity = (control) =>
  `${control.tagName} ${control.getAttribute("aria-label") ?? control.textContent}`;

/** @param {HTMLElement} main */
export function followFocus(main) {
  history.scrollRestoration = "manual"; // the browser would scroll before the page is there
  main.addEventListener("focusin", ({ target }) => {
    lastFocus = identity(/** @type {Element} */ (target));
  });
}

/**
 * @param {HTMLElement} main
 * @param {string | null} wanted
 */
function refocus(main, wanted) {
  if (document.activeElement !== document.body) return;
  const found = [...main.querySelectorAll(CONTROLS)].find((one) => identity(one) === wanted);
  if (found instanceof HTMLElement) found.focus({ preventScroll: true });
}

/**
 * Redraws the same page. A row that moves in its table would lose the focus.
 * @param {HTMLElement} main
 * @param {() => void} draw
 */
export function stay(main, draw) {
  const { activeElement: active } = document;
  const focus = active && main.contains(active) ? identity(active) : null;
  draw();
  refocus(main, focus);
}

/**
 * Draws another page, and goes to where the reader left that.
 * @param {HTMLElement} main
 * @param {string | undefined} from the address that is shown
 * @param {string} to
 * @param {() => void} draw
 */
export function move(main, from, to, draw) {
  if (from !== undefined) places.set(from, { focus: lastFocus, scroll: scrollY });
  lastFocus = null;
  draw();
  const { focus, scroll } = places.get(to) ?? { focus: null, scroll: 0 };
  refocus(main, focus);
  scrollTo(0, scroll);
}
