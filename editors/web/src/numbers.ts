// Numbers for sliders and axes. Figures come from the server as text.

/** Drops the error of binary arithmetic, as in 0.30000000000000004. */
export function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `value`. */
export function roundStep(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return tidy(power * ([1, 2, 5].find((factor) => tidy(factor * power) >= tidy(value)) ?? 10));
}

/** A number with at most `digits` significant digits, and an exponent where that is shorter. */
export function brief(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? rounded.toExponential().replace("+", "") : String(rounded);
}
