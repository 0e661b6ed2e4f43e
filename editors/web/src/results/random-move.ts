import type { Move } from "../protocol";

/**
 * The index of a move, or undefined in a deadlock. Steps take no time, so they go first, each as likely as the others.
 * Delays are chosen in proportion to their rates. `chance` is at least 0 and below 1.
 */
export function randomMove(moves: Move[], chance: number): number | undefined {
  const possible = [...moves.entries()].filter(([, move]) => !move.overtaken);
  const steps = possible.filter(([, move]) => move.rate === 0);
  if (steps.length > 0) return steps[Math.floor(chance * steps.length)]?.[0];
  let left = chance * possible.reduce((sum, [, move]) => sum + move.rate, 0);
  for (const [index, move] of possible) {
    left -= move.rate;
    if (left < 0) return index;
  }
  return possible.at(-1)?.[0];
}
