/** The saved run that the Activations tool opens on. `npm run example -- cache` writes it. */
export const CACHE_EXAMPLE = {
  file: "example/cache.json",
  spec: {
    method: "cache",
    text: "The capital of France is called",
    hooks: ["blocks.15.hook_attn_out", "blocks.15.hook_mlp_out"],
    gradient: { answer: " Paris", foil: " Rome" },
  },
} as const;
