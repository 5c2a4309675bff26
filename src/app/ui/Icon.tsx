import type { ReactNode } from "react";

/** Strokes on a 16 × 16 grid. */
const PATHS = {
  check: "m3 8.5 3.2 3.2L13 4.8",
  close: "m4 4 8 8m0-8-8 8",
  dark: "M13.5 9.6A5.8 5.8 0 0 1 6.4 2.5a5.8 5.8 0 1 0 7.1 7.1Z",
  down: "m4.5 6.5 3.5 3.5 3.5-3.5",
  edit: "m2.5 13.5.7-3L11 2.7 13.3 5l-7.8 7.8-3 .7ZM9.5 4.2l2.3 2.3",
  export: "M8 2.5v7.5M5 7.2l3 3 3-3M3 13.25h10",
  file: "M9 2H4v12h8V5L9 2Zm0 0v3h3",
  flag: "M4 14V2.75h8.5l-2 3 2 3H4",
  info: "M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12Zm0-6.5V11m0-5.9V5",
  light:
    "M8 10.6a2.6 2.6 0 1 0 0-5.2 2.6 2.6 0 0 0 0 5.2ZM8 1.5v1.2m0 10.6v1.2M1.5 8h1.2m10.6 0h1.2M3.4 3.4l.8.8m7.6 " +
    "7.6.8.8m0-9.2-.8.8m-7.6 7.6-.8.8",
  minus: "M3 8h10",
  more: "M3.2 8h.6m3.9 0h.6m3.9 0h.6",
  plus: "M8 3v10M3 8h10",
  right: "M3 8h10M9 4l4 4-4 4",
  run: "M4.5 3v10l8-5-8-5Z",
  share: "M8 10V2.25M5.2 4.8 8 2l2.8 2.8M3 8v5.25h10V8",
  sliders: "M2 5h6.5m3 0H14M2 11h2.5m3 0H14M10 3.2v3.6M6 9.2v3.6",
  up: "m4.5 9.5 3.5-3.5 3.5 3.5",
  warning: "M8 2.3 1.8 13.3h12.4L8 2.3Zm0 4.4v3m0 1.7v.1",
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name, size = 15 }: { name: IconName; size?: number }): ReactNode {
  return (
    <svg
      className="icon"
      width={size}
      height={size}
      viewBox="0 0 16 16"
      fill="none"
      stroke="currentColor"
      strokeWidth={1.4}
      strokeLinecap="round"
      strokeLinejoin="round"
      aria-hidden="true"
    >
      <path d={PATHS[name]} />
    </svg>
  );
}
