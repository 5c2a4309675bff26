/** The kinds of probe, and what fitting any of them involves. */
import { range, sum } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import type { SparseRows } from "../../tensor/sparse.ts";
import { isSparse, type LabelledBags, pickColumns, rowsIn } from "./bags.ts";
import { Design, type Planes } from "./design.ts";
import { classSizes, lda, logistic, meanDifference, type Problem, ridge, supervisedPca, widened } from "./linear.ts";
import { zeroOf } from "./minimise.ts";
import { FIT_DEFAULTS, type Kind, type Pooling } from "./names.ts";
import { sawmil, svm, ttpd } from "./one-against-all.ts";
import { onlineLogistic } from "./online.ts";
import { poolBags } from "./pooling.ts";
import { type LinearProbe, logProbabilitiesOf, scoreRows } from "./probe.ts";

interface Recipe {
  /** Its planes are in the design's coordinates. */
  fit(problem: Problem): Promise<Planes>;
  givesLogits?: boolean;
}

const KINDS: Record<Kind, Recipe> = {
  "mean-difference": { fit: meanDifference },
  logistic: { fit: logistic, givesLogits: true },
  "online-logistic": { fit: onlineLogistic, givesLogits: true },
  ridge: { fit: ridge },
  lda: { fit: lda, givesLogits: true },
  "supervised-pca": { fit: supervisedPca, givesLogits: true },
  svm: { fit: svm },
  ttpd: { fit: ttpd, givesLogits: true },
  sawmil: { fit: sawmil },
};

export interface FitOptions
  extends Partial<typeof FIT_DEFAULTS>,
    Pick<Problem, "negated" | "tail" | "eta" | "patience" | "warmupSteps"> {
  kind: Kind;
  /** Where it leaves a text all its tokens, each is a training row with the text's label. */
  pooling: Pooling;
}

/** Every class must have a bag. Nothing but these bags is seen, so any scaling is theirs alone. */
export async function fitProbe(
  backend: Backend,
  { bags: unpooled, labels: ofBags, classCount }: LabelledBags,
  options: FitOptions,
  task: Task,
): Promise<LinearProbe> {
  const { kind, pooling, standardize, ...settings } = { ...FIT_DEFAULTS, ...options };
  const bags = poolBags(unpooled, pooling);
  const labels = ofBags.flatMap((label, bag) => rowsIn(bags, bag).map(() => label));
  // Features that never fire here get no weight, and most of a wide dictionary's never do.
  const live = isSparse(bags.rows) ? liveColumns(bags.rows) : undefined;
  const design = new Design(live ? pickColumns(bags.rows, live) : bags.rows, standardize, backend);
  try {
    const fitted = await KINDS[kind].fit({
      ...settings,
      design,
      labels,
      classCount,
      starts: bags.starts,
      isSparse: live !== undefined,
      backend,
      task,
    });
    const unscaled = design.onRawRows(fitted);
    const planes = live ? widened(unscaled, live, bags.rows.cols) : unscaled;
    return {
      ...planes,
      slope: KINDS[kind].givesLogits ? 1 : slopeOf(scoreRows(planes, bags.rows), labels, classCount),
    };
  } finally {
    design.dispose();
  }
}

/** At least one, ascending. */
function liveColumns({ indices }: SparseRows): number[] {
  return indices.length > 0 ? [...new Set(indices)].sort((a, b) => a - b) : [0];
}

/**
 * The factor that best turns scores [rows][outputs] into logits. As in Platt scaling, the targets stop short of 1, so it
 * is finite for classes that lie apart. There is no offset, which would move the boundary.
 */
function slopeOf(scores: number[][], labels: number[], classCount: number): number {
  const sizes = classSizes(labels, classCount);
  const ofClasses = scores.map((row) => (row.length === 1 ? [0, row[0]] : row));
  const targets = labels.map((label) =>
    range(classCount).map((k) => (k === label ? sizes[label] + 1 : 1) / (sizes[label] + classCount)),
  );
  const gradient = (slope: number): number =>
    sum(
      ofClasses.map((row, i) => {
        const logs = logProbabilitiesOf(row.map((score) => score * slope));
        return sum(row.map((score, k) => (Math.exp(logs[k]) - targets[i][k]) * score));
      }),
    );
  const unit = scores.length / sum(ofClasses.map((row) => Math.max(...row) - Math.min(...row)));
  if (!Number.isFinite(unit)) return 1;
  const atZero = gradient(0);
  return atZero < 0 ? zeroOf(gradient, atZero, unit, 1e-6) : unit * 1e-3;
}
