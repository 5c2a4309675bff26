/** The probes of one layer. All work on activations standardised by the training statements' tokens. */

import { dot, pickedRows, range } from "../../common/arrays.ts";
import type { Task } from "../../common/task.ts";
import type { Backend } from "../../tensor/backend.ts";
import { meanRow } from "../decomposition/matrices.ts";
import { denseBags, singleBags } from "../probes/bags.ts";
import { Design } from "../probes/design.ts";
import { type FitOptions, fitProbe } from "../probes/kinds.ts";
import { type LinearProbe, logProbabilitiesOf, scoreBags } from "../probes/probe.ts";
import { type AnyProbe, CLASSES, NEITHER, type ProbeName, TRUE } from "./names.ts";
import { bagScores, fitSawmil } from "./sawmil.ts";
import type { TruthSettings } from "./settings.ts";
import type { Dataset } from "./statements.ts";
import { type Plane, planeScores } from "./svm.ts";
import { type FitLogistic, fitTtpd } from "./ttpd.ts";

/** Each statement's [tokens, width], without BOS. */
type Bags = Float32Array[];

export interface LayerProbes {
  /** [width]: the standard deviation of each of the layer's numbers. */
  scale: Float64Array;
  /** [width], standardised, each towards true. */
  directions: Record<ProbeName, Float32Array>;
  converged: boolean;
  /** On vectors as they are, towards true. Of an SVM's three, that of true against the rest. */
  unscaled(probe: AnyProbe): LinearProbe;
  /** How far the true training statements' mean last token lies from the false ones'. */
  reach: number;
  /** Log probabilities [statements][classes]: three classes for sAwMIL and the SVM, and two for the others. */
  judge(probe: AnyProbe, bags: Bags): number[][];
  /** [statements][classes]: the score of each of sAwMIL's probes. */
  oneAgainstAll(bags: Bags): number[][];
}

export async function fitLayer(
  backend: Backend,
  { statements, parts }: Dataset,
  bags: Bags,
  width: number,
  { C, tail, moreProbes = [] }: Pick<TruthSettings, "C" | "tail" | "moreProbes">,
  task: Task,
): Promise<LayerProbes> {
  const bagsAt = (rows: number[]): Bags => rows.map((row) => bags[row]);
  const { mean, scale } = new Design(denseBags(bagsAt(parts.train), width).rows, true);
  const standardised = (x: Float32Array): Float32Array => {
    const z = new Float32Array(x.length);
    for (let at = 0; at < x.length; at += width)
      for (let j = 0; j < width; j++) z[at + j] = (x[at + j] - mean[j]) / scale[j];
    return z;
  };
  const lastTokens = (some: Bags): Float32Array =>
    standardised(
      denseBags(
        some.map((bag) => bag.subarray(-width)),
        width,
      ).rows.values,
    );
  const fit = fitter(backend, task);

  const training = bagsAt(parts.train).map(standardised);
  const planes: (Plane & { converged: boolean })[] = [];
  for (const k of CLASSES.keys()) {
    const positive = parts.train.map((row) => Number(statements[row].label === k));
    planes.push(await fitSawmil(training, width, positive, { C, tail, signal: task.signal }));
  }
  const oneAgainstAll = (some: Bags): number[][] =>
    some.map(standardised).map((bag) => planes.map((plane) => bagScores(plane, [bag])[0]));
  // The softmax over the three scores is fitted on other statements, since training ones sit on the SVMs' margins.
  const tuning = Float32Array.from(oneAgainstAll(bagsAt(parts.tune)).flat());
  const tuningLabels = parts.tune.map((row) => statements[row].label);
  const softmax = await fit(tuning, CLASSES.length, tuningLabels, { kind: "logistic", standardize: true });

  const decided = parts.train.filter((row) => statements[row].label !== NEITHER);
  const [x, isTrue] = [lastTokens(bagsAt(decided)), decided.map((row) => Number(statements[row].label === TRUE))];
  const difference = planeOf(await fit(x, width, isTrue, { kind: "mean-difference" }));
  const logistic: FitLogistic = async (z, cols, y) => planeOf(await fit(z, cols, Array.from(y), { kind: "logistic" }));
  const negated = decided.map((row) => Number(statements[row].negated));
  const ttpd = await fitTtpd(x, width, isTrue, { negated, logistic });
  const all = { x: lastTokens(bagsAt(parts.train)), labels: parts.train.map((row) => statements[row].label) };
  const svm = moreProbes.includes("svm") && (await fit(all.x, width, all.labels, { kind: "svm", C }));
  const pca = moreProbes.includes("supervised-pca") && (await fit(x, width, isTrue, { kind: "supervised-pca" }));
  function planeFor(probe: AnyProbe): Plane {
    const more = { svm: svm && planeOf(svm), "supervised-pca": pca && planeOf(pca) };
    const plane = { sawmil: planes[TRUE], "mean-difference": difference, ttpd, ...more }[probe];
    if (!plane) throw new Error(`${probe} was not fitted.`);
    return plane;
  }

  return {
    scale,
    directions: { sawmil: planes[TRUE].w, "mean-difference": difference.w, ttpd: ttpd.general },
    converged: planes.every(({ converged }) => converged),
    oneAgainstAll,
    unscaled(probe) {
      const { w, b } = planeFor(probe);
      const weights = Float64Array.from(w, (value, j) => value / scale[j]);
      return { weights, bias: Float64Array.of(b - dot(weights, mean)), slope: 1 };
    },
    reach: reachOf(x, isTrue, scale),
    judge(probe, some) {
      if (probe === "sawmil") {
        const scores = denseBags(
          oneAgainstAll(some).map((row) => Float32Array.from(row)),
          CLASSES.length,
        );
        return scoreBags(softmax, scores, "last_token").logProbabilities;
      }
      if (probe === "svm" && svm)
        return scoreBags(svm, singleBags({ cols: width, values: lastTokens(some) }), "last_token").logProbabilities;
      const logits = planeScores(planeFor(probe), lastTokens(some));
      return Array.from(logits, (logit) => logProbabilitiesOf([logit, 0]));
    },
  };
}

/** x [rows, cols] has one vector for each label. */
type Fit = (
  x: Float32Array,
  cols: number,
  labels: number[],
  options: Omit<FitOptions, "pooling">,
) => Promise<LinearProbe>;

function fitter(backend: Backend, task: Task): Fit {
  return (x, cols, labels, options) => {
    const bags = { rows: { cols, values: x }, starts: Uint32Array.from(range(labels.length + 1)) };
    const data = { bags, labels, classCount: new Set(labels).size };
    return fitProbe(backend, data, { ...options, pooling: "last_token" }, task);
  };
}

/** Of three classes' planes, the first, which is that of true. */
function planeOf({ weights, bias, slope }: LinearProbe): Plane {
  return {
    w: Float32Array.from(weights.subarray(0, weights.length / bias.length), (w) => w * slope),
    b: bias[0] * slope,
  };
}

/** x [rows, width] is standardised by `scale`; the distance is in the layer's own units. */
function reachOf(x: Float32Array, isTrue: number[], scale: Float64Array): number {
  const width = scale.length;
  const [ofFalse, ofTrue] = [0, 1].map((side) => {
    const rows = range(isTrue.length).filter((row) => isTrue[row] === side);
    return meanRow(pickedRows(x, rows, width), width);
  });
  const gap = scale.map((spread, j) => spread * (ofTrue[j] - ofFalse[j]));
  return Math.sqrt(dot(gap, gap));
}
