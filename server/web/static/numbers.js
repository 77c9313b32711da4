// Reading numbers as people type them. A browser's own number field drops the characters that its
// language does not expect, and so turns 6,5 into 65.

const DECIMAL = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
const MAYBE_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/**
 * The decimal mark may be a point or a comma.
 * @param {string} label of the field
 * @param {string} typed
 */
export function readNumber(label, typed) {
  const text = typed.replaceAll("\u2212", "-"); // the minus sign of typeset text
  const plain = text.replace(",", ".");
  if (MAYBE_THOUSANDS.test(text))
    throw new Error(
      `${label}: ${text} can be read in two ways. Write ${text.replace(",", "")} or ${plain}.`,
    );
  if (!DECIMAL.test(text) || !Number.isFinite(Number(plain)))
    throw new Error(`${label}: "${typed}" is not a number. Write one such as 1250 or 6.5.`);
  return Number(plain);
}

/**
 * It takes no mark, since 1.000 is a thousand to many.
 * @param {string} label
 * @param {string} typed
 */
export function readWhole(label, typed) {
  const value = /[.,]/.test(typed) ? NaN : readNumber(label, typed);
  if (!Number.isSafeInteger(value))
    throw new Error(`${label}: "${typed}" is not a whole number in digits alone, such as 1000.`);
  return value;
}

/**
 * Where spaces or semicolons part the numbers, a comma inside one is its decimal mark.
 * @param {string} label
 * @param {string} typed
 */
export function readNumbers(label, typed) {
  const text = typed.replace(/^\[(.*)\]$/s, "$1").trim();
  if (/^[-+]?\d+,\d+$/.test(typed)) {
    const [two, one] = [", ", "."].map((mark) => text.replace(",", mark));
    throw new Error(`${label}: ${text} can be read in two ways. Write ${two} or ${one}.`);
  }
  const parts = text.split(/[\s;]/.test(text) ? /,?[\s;]+/ : ",");
  return parts.map((part) => readNumber(label, part));
}
