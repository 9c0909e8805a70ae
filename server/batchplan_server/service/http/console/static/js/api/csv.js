// Rows as a CSV file that a spreadsheet opens in the reader's locale, with text kept as text.

const number = new Intl.NumberFormat(undefined, { numberingSystem: "latn" });
const hasDecimalComma = number.format(0.5).includes(",");

const FORMULA = /^(\s*[-=+@＝＋－＠]|[\t\r])/;
// What a spreadsheet may take for a number, a date or a truth value, such as 007, SEP1 or TRUE.
const VALUE = /^(\P{L}|\p{L}{3,9}[\s./-]*\d[\d\s,./-]*$|(true|false|wahr|falsch)$)/iu;
const LONGEST_IN_FORMULA = 255;

function asText(text) {
  if (FORMULA.test(text)) return `'${text}`;
  const canWrap = text.length <= LONGEST_IN_FORMULA && !/["\r\n]/.test(text);
  return VALUE.test(text) && canWrap ? `="${text}"` : text;
}

function cell(value = "") {
  if (typeof value !== "number") return `"${asText(value).replaceAll('"', '""')}"`;
  const digits = String(Number(value.toFixed(6)));
  return hasDecimalComma ? digits.replace(".", ",") : digits;
}

/** The byte order mark tells Excel that it is UTF-8. */
export const toCsv = (rows) =>
  `\ufeff${rows.map((row) => `${row.map(cell).join(hasDecimalComma ? ";" : ",")}\r\n`).join("")}`;
