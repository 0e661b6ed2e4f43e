// The range of a constant's slider, guessed from how the constant is written.
import { roundStep, tidy } from "../numbers";

export interface Range {
  min: number;
  max: number;
  step: number;
}

/** About as many positions as a slider has pixels. */
const POSITIONS = 200;
/** A small count still gets this much room above it. */
const COUNT_HEADROOM = 4;
/** Between this and 1, a value is taken for a share, and slides over all shares. */
const LEAST_SHARE = 0.1;
const PERCENT = 0.01;
/** Other values slide up to this many times what they are. */
const REACH = 2;

function upTo(max: number, step: number): Range {
  return { min: step, max: tidy(Math.ceil(tidy(max / step)) * step), step };
}

/** Ranges of positive values start above 0, as a rate or a size of 0 is mostly an error. */
export function rangeAround(value: number, text: string): Range {
  const whole = Number.isInteger(value) && !/\d\.\d/.test(text);
  if (value < 0) {
    const { max, step } = rangeAround(-value, text);
    return { min: -max, max, step };
  }
  if (value === 0) return whole ? { min: 0, max: 10, step: 1 } : { min: 0, max: 1, step: PERCENT };
  const step = roundStep((REACH * value) / POSITIONS);
  if (whole) return upTo(Math.max(REACH * value, value + COUNT_HEADROOM), Math.max(1, step));
  if (value < LEAST_SHARE || value >= 1) return upTo(REACH * value, step);
  if (value <= 1 - PERCENT) return upTo(1 - PERCENT, PERCENT);
  // Of a share such as 0.999, it is the rest that matters.
  const rest = rangeAround(tidy(1 - value), text);
  return { min: tidy(1 - rest.max), max: tidy(1 - rest.min), step: rest.step };
}

/** The range, made wide enough for a value that was typed. */
export function including({ min, max, step }: Range, value: number): Range {
  const below = Math.max(0, Math.ceil(tidy((min - value) / step)));
  const above = Math.max(0, Math.ceil(tidy((value - max) / step)));
  return { min: tidy(min - below * step), max: tidy(max + above * step), step };
}

/** Both ends of the range and round values between them: about `count` in all, and all on the slider's steps. */
export function spread({ min, max, step }: Range, count: number): number[] {
  const gap = step * Math.max(1, roundStep((max - min) / step / count));
  const values = [min];
  for (let index = Math.floor(min / gap) + 1; values.length <= count; index += 1) {
    const value = tidy(index * gap);
    if (value >= max) break;
    if (value > min) values.push(value);
  }
  return [...values, max];
}
