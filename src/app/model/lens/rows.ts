/** A lens's grids, as their exports have them. */
import { depthsOf, type LensResult, type Trajectory } from "../../../methods/lens/result.ts";
import type { Rows } from "../../charts/csv.ts";
import { layerName } from "./figures.ts";

export function promptRows({ labels, first }: LensResult, prompt: Trajectory): Rows {
  return depthsOf(prompt).flatMap((row, depth) =>
    prompt.pieces.map((token, i) => ({
      layer: layerName(depth),
      position: first + i,
      token,
      top: labels[row.top[i]],
      topId: row.top[i],
      topProbability: row.predictions[i][0][1],
      entropy: row.entropy[i],
      kl: row.kl[i],
      crossEntropy: row.crossEntropy[i] ?? undefined,
      target: labels[prompt.targets[i]],
      rank: row.rank[i],
      logProbability: row.logProbability[i],
      ...(row.logitDifference && { logitDifference: row.logitDifference[i], delta: row.delta?.[i] }),
    })),
  );
}

export function differenceRows({ labels, first, pieces, difference }: LensResult): Rows {
  return (difference ? depthsOf(difference) : []).flatMap((row, depth) =>
    pieces.map((token, i) => {
      const largest = row.changes[i].at(0);
      return {
        layer: layerName(depth),
        position: first + i,
        token,
        totalVariation: row.totalVariation[i],
        kl: row.kl[i],
        symmetricKl: row.symmetricKl[i],
        mostChanged: largest && labels[largest[0]],
        change: largest?.[1],
      };
    }),
  );
}
