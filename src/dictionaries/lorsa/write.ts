/** A Lorsa as Llamascopium saves it. */
import { turnedBack, type Written, whole } from "../siblings/matrices.ts";
import type { Contents } from "../siblings/write.ts";
import type { Lorsa } from "./lorsa.ts";

export function lorsaContents(lorsa: Lorsa): Contents {
  const { nHeads, dHead, nCtx, ln_q, ln_k, eps, angles } = lorsa;
  const turned = angles ? angles.length / nCtx : dHead;
  const byHead = (values: Float32Array): Written => ({ shape: [nHeads, dHead], values });
  /** Both members of a pair have its cosine, or its sine. */
  const table = (of: Float32Array, part: 0 | 1): Written => ({
    shape: [nCtx, turned],
    values: of.map((_, i) => of[i - (i % turned) + (part * turned) / 2 + (i % (turned / 2))]),
  });
  return {
    config: {
      sae_type: "lorsa",
      n_qk_heads: nHeads,
      d_qk_head: dHead,
      n_ctx: nCtx,
      attn_scale: lorsa.attnScale,
      positional_embedding_type: angles ? "rotary" : "none",
      rotary_dim: turned,
      rotary_adjacent_pairs: false,
      ...(ln_q && { use_post_qk_ln: true, normalization_type: "RMS", eps }),
    },
    arrays: {
      W_Q: turnedBack(lorsa.W_Q, nHeads),
      W_K: turnedBack(lorsa.W_K, nHeads),
      b_Q: byHead(lorsa.b_Q),
      b_K: byHead(lorsa.b_K),
      W_V: whole(lorsa.W_V),
      b_V: whole(lorsa.b_V),
      W_O: whole(lorsa.W_O),
      ...(ln_q && ln_k && { "ln_q.w": byHead(ln_q), "ln_k.w": byHead(ln_k) }),
      ...(angles && { rotary_cos: table(angles, 0), rotary_sin: table(angles, 1) }),
      // Llamascopium refuses a file without these.
      mask: { shape: [nCtx, nCtx], values: new Float32Array(nCtx * nCtx).map((_, i) => Number(i % nCtx <= i / nCtx)) },
      IGNORE: { shape: [], values: Float32Array.of(Number.NEGATIVE_INFINITY) },
    },
  };
}
