// A series is absent, one value for every period, or one value per period.

export function at(series, t, fallback = 0) {
  if (!series?.length) return fallback;
  return series.length === 1 ? series[0] : series[t];
}

export const sum = (values = []) => values.reduce((total, value) => total + value, 0);
