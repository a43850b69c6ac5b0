// Which parts of the complex plane a stability figure shows.
import type { Stability } from "../../server/report/report";
import { amplifiedBy, type Complex } from "../../server/report/stability";
import { extent } from "./axis";

type Amplification = Stability["amplification"];

/** A rectangle that is symmetric about the real axis. */
export interface Window {
  left: number;
  right: number;
  top: number;
}

export interface PlaneView {
  title?: string;
  window: Window;
}

/** Of the spectrum and the region, one is lost beside the other if it is this many times smaller. */
const DISPARITY = 8;
/** Nearer the origin than this, |R| cannot be told from 1. */
const SMALLEST = 1e-11;
const RAYS = 90;
const RADII = Array.from({ length: 190 }, (_, index) => 0.1 * 1.05 ** index);
/** For a region whose boundary has no end, such as a half-plane. */
const PLAIN: Window = { left: -3, right: 1.5, top: 1.5 };

/** One view if the region and the spectrum are of a size. Otherwise the larger, and then a close-up of the smaller. */
export function planeViews({ amplification, spectrum }: Stability): PlaneView[] {
  const region = regionWindow(amplification);
  const points = windowRound(spectrum);
  const both = windowRound([...cornersOf(region), ...cornersOf(points)]);
  if (sizeOf(points) > DISPARITY * sizeOf(region))
    return [
      { title: "The whole spectrum", window: both },
      { title: "Near the origin", window: region },
    ];
  if (sizeOf(points) > sizeOf(region) / DISPARITY || sizeOf(points) < SMALLEST) return [{ window: both }];
  return [
    { title: "The region", window: both },
    { title: "The spectrum, enlarged", window: points },
  ];
}

/** With a margin, and widened to a picture's shape so that a circle stays round. */
export function fitted({ left, right, top }: Window, aspect: number): Window {
  const halfWidth = 1.16 * Math.max((right - left) / 2, aspect * top);
  const middle = (left + right) / 2;
  return { left: middle - halfWidth, right: middle + halfWidth, top: halfWidth / aspect };
}

/** Positive inside the region, and smooth across its boundary, so that a coarse grid finds the boundary well. */
export function depthInRegion(amplification: Amplification, z: Complex): number {
  if (!amplification) return -z[0];
  const growth = amplifiedBy(amplification, z);
  return growth < Infinity ? (1 - growth) / (1 + growth) : -1;
}

/** Round the points at which rays from the origin cross |R| = 1. */
function regionWindow(amplification: Amplification): Window {
  if (!amplification || Math.abs(depthInRegion(amplification, [-1e6, 0])) < 1e-3) return PLAIN;
  const crossings: Complex[] = [];
  for (let ray = 0; ray < RAYS; ray++) {
    const angle = (Math.PI * (ray + 0.5)) / RAYS;
    const points = RADII.map((radius): Complex => [radius * Math.cos(angle), radius * Math.sin(angle)]);
    const inside = points.map((z) => depthInRegion(amplification, z) > 0);
    crossings.push(...points.filter((_, index) => index > 0 && inside[index] !== inside[index - 1]));
  }
  return crossings.length > 0 ? windowRound(crossings) : PLAIN;
}

/** It holds the origin too. */
function windowRound(points: Complex[]): Window {
  const [left, right] = extent([0, ...points.map(([re]) => re)]) ?? [0, 0];
  const [, top] = extent(points.map(([, im]) => Math.abs(im))) ?? [0, 0];
  return { left, right, top };
}

const sizeOf = ({ left, right, top }: Window): number => Math.max(right - left, 2 * top);

const cornersOf = ({ left, right, top }: Window): Complex[] => [
  [left, top],
  [right, top],
];
