import type { Move } from "../protocol";

/**
 * The index of a move, or undefined in a deadlock. Steps take no time, so they go first, each as likely as the others, and
 * their outcomes by their probabilities. Delays are chosen by their rates. `chance` is at least 0 and below 1.
 */
export function randomMove(moves: Move[], chance: number): number | undefined {
  const possible = [...moves.entries()].filter(([, move]) => !move.overtaken);
  const steps = possible.filter(([, move]) => move.rate === 0);
  const choices = steps.length > 0 ? steps : possible;
  const weight = (move: Move) => (move.rate === 0 ? move.probability : move.rate);
  let left = chance * choices.reduce((sum, [, move]) => sum + weight(move), 0);
  for (const [index, move] of choices) {
    left -= weight(move);
    if (left < 0) return index;
  }
  return choices.at(-1)?.[0];
}
