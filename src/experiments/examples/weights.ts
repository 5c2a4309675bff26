/** The saved run that the Weights tool opens on. `npm run example -- weights` writes it. */
export const WEIGHTS_EXAMPLE = {
  file: "example/weights.json",
  spec: { method: "weights", names: ["ln1.w"] },
} as const;
