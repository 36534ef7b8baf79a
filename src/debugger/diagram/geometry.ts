import type { Side } from "../../machine/node.js";

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** A rectangle by its centre. */
export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

export const SIDES: readonly Side[] = ["up", "right", "down", "left"];

export const HEADING: Readonly<Record<Side, Point>> = {
  up: { x: 0, y: -1 },
  right: { x: 1, y: 0 },
  down: { x: 0, y: 1 },
  left: { x: -1, y: 0 },
};

export const OPPOSITE: Readonly<Record<Side, Side>> = {
  up: "down",
  right: "left",
  down: "up",
  left: "right",
};

export function moved({ x, y }: Point, side: Side, distance: number): Point {
  return { x: x + HEADING[side].x * distance, y: y + HEADING[side].y * distance };
}

/** The middle of one side of a box. */
export function port(box: Box, side: Side): Point {
  return moved(box, side, (HEADING[side].x === 0 ? box.height : box.width) / 2);
}
