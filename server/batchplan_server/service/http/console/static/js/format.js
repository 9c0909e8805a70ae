// Numbers and times as the reader's own locale writes them.

const formatter = (options) => new Intl.NumberFormat(undefined, options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const tenths = formatter({ maximumFractionDigits: 1 });
const hundredths = formatter({ maximumFractionDigits: 2 });
const cents = formatter({
  minimumFractionDigits: 2,
  trailingZeroDisplay: "stripIfInteger",
  maximumFractionDigits: 2,
});
const small = formatter({ maximumSignificantDigits: 2 });
const upwards = formatter({ maximumSignificantDigits: 2, roundingMode: "ceil" });
const downwards = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 6,
  roundingMode: "floor",
  useGrouping: false,
}).format;
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** Below this, a quantity is the solver's rounding. */
export const TINY = 1e-6;

/** An amount in any unit: the larger it is, the fewer decimals. */
export function amount(value = 0) {
  const size = Math.abs(value);
  if (size < TINY) return whole(0);
  if (size < 1) return small(value);
  return (size < 100 ? hundredths : size < 1000 ? tenths : whole)(value);
}

export const withUnit = (text, unit) => (unit ? `${text}\u00a0${unit}` : text);
export const quantity = (value, unit) => withUnit(amount(value), unit);
/** As an amount, but never with one decimal alone: "52.20 EUR". */
export function inCurrency(value = 0, currency) {
  const size = Math.abs(value);
  return withUnit((size >= 0.1 && size < 1000 ? cents : amount)(value), currency);
}
export const hours = (value) => quantity(value, "h");
export const percent = (share) => withUnit(whole(100 * share), "%");
/** Rounded down, so that only the whole reads 100 %. */
export const percentAtLeast = (share) => percent(Math.floor(100 * (share + TINY)) / 100);
export const finePercent = (share) => withUnit(amount(Math.round(1e4 * share) / 100), "%");
export const count = (n, one, many = `${one}s`) => `${amount(n)} ${n === 1 ? one : many}`;
export const batches = (n = 0) => count(n, "batch", "batches");

/** A dash for nothing, so that the amounts in a table stand out. */
export const amountOrDash = (value = 0) => (Math.abs(value) < TINY ? "–" : amount(value));

export function signed(value, format = amount) {
  if (Math.abs(value) < TINY) return "–";
  return (value > 0 ? "+" : "−") + format(Math.abs(value));
}

/** Without the noise of floating point, such as the end of 14.987100000000002. */
export const tidy = (value) => Number(value.toPrecision(12));

/** For "at most": rounded up, so that the sentence stays true. */
export const atMost = (value) => upwards(tidy(value));

/** For a promise: six digits, and never more than the plan delivers. */
export const roundedDown = (value) => Number(downwards(value * (1 + 1e-9)));

/** The seconds in a protobuf Duration, such as "1.5s". */
export const seconds = (duration = "0s") => parseFloat(duration);

export function timeSpan(total) {
  if (total < 10) return `${small(total)} s`;
  const s = Math.round(total);
  if (s < 60) return `${s} s`;
  const [big, bigUnit, rest, restUnit] =
    s < 3600
      ? [Math.floor(s / 60), "min", s % 60, "s"]
      : [Math.floor(s / 3600), "h", Math.floor(s / 60) % 60, "min"];
  return rest ? `${big} ${bigUnit} ${rest} ${restUnit}` : `${big} ${bigUnit}`;
}

export const dateTime = (timestamp) => dates.format(new Date(timestamp));
