import type { Move } from "../protocol";

/** The index of a move, drawn by its chance; undefined in a deadlock. `roll` is at least 0 and below 1. */
export function randomMove(moves: Pick<Move, "chance">[], roll: number): number | undefined {
  const possible = [...moves.entries()].filter(([, { chance }]) => chance > 0);
  let left = roll;
  for (const [index, { chance }] of possible) {
    left -= chance;
    if (left < 0) return index;
  }
  return possible.at(-1)?.[0];
}
