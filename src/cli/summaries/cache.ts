import { rowLengths, sum } from "../../common/arrays.ts";
import { counted, quoted } from "../../common/text.ts";
import type { CacheResult } from "../../methods/cache/result.ts";
import { amount, table } from "./cells.ts";

const lastNorm = (rows: number[][]): string =>
  amount(rowLengths(Float32Array.from(rows.at(-1) ?? []), rows[0].length)[0]);

export function cacheSummary({ labels, activations, gradients, resid, loss, logits, classes }: CacheResult): string[] {
  const read = Object.entries({ ...activations, ...(resid && { resid }) }).map(([hook, rows]) => {
    const norm = hook.endsWith("hook_attn_scores") ? "" : lastNorm(rows);
    return [rows[0].length, norm, ...(gradients ? [lastNorm(gradients[hook])] : []), hook];
  });
  return [
    `${counted(labels.length, "token")}. Add --json for all values.`,
    table([["Width", "Last token's norm", ...(gradients ? ["Its gradient's"] : []), "Hook"], ...read], true),
    table(
      [["Position", "Loss", "Next token"], ...(loss ?? []).map((nats, i) => [i, amount(nats), quoted(labels[i + 1])])],
      true,
    ),
    table([["Logit", "Class"], ...(classes ?? []).map((name, i) => [amount(logits[0][i]), quoted(name)])], true),
    loss?.length ? `Mean loss: ${amount(sum(loss) / loss.length)} nats.` : "",
  ].filter((section) => section !== "");
}
