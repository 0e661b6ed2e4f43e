import { roundStep, tidy } from "../numbers";

export interface Axis {
  /** From 0 at the low end to 1 at the high end. */
  share(value: number): number;
  ticks: number[];
  logarithmic: boolean;
}

/** So many intervals leave room for their labels on a phone. */
const INTERVALS = 5;
/** Values that differ by a larger factor, as losses do, get a logarithmic axis. */
const LOGARITHMIC_RATIO = 1e4;
/** Values that agree to the promised precision are drawn as flat, and not as magnified noise. */
const FLAT = 1e-6;

function multiples(low: number, high: number, step: number): number[] {
  const first = Math.floor(tidy(low / step));
  const last = Math.ceil(tidy(high / step));
  return Array.from({ length: last - first + 1 }, (_, index) => tidy((first + index) * step));
}

function between(ticks: number[]): (value: number) => number {
  const [low, high] = [Math.min(...ticks), Math.max(...ticks)];
  return (value) => (value - low) / (high - low);
}

export function linearAxis(values: number[]): Axis {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (high - low <= FLAT * Math.abs(high)) [low, high] = [Math.min(0, low), Math.max(0, high)];
  if (low === high) high = 1;
  const ticks = multiples(low, high, roundStep((high - low) / INTERVALS));
  return { share: between(ticks), ticks, logarithmic: false };
}

/** An axis for `values` that has room for `bounds` too, except for those that a logarithm cannot show. */
export function fittingAxis(values: number[], bounds: number[]): Axis {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (low <= 0 || high / low < LOGARITHMIC_RATIO) return linearAxis([...values, ...bounds]);
  const [from, to] = [Math.log10(low), Math.log10(Math.max(high, ...bounds))];
  const exponents = multiples(from, to, Math.ceil((to - from) / INTERVALS));
  const share = between(exponents);
  return {
    share: (value) => (value > 0 ? share(Math.log10(value)) : 0),
    ticks: exponents.map((exponent) => tidy(10 ** exponent)),
    logarithmic: true,
  };
}
