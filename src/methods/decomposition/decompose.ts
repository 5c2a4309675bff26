/** Dictionaries without gradient descent: checks the settings, runs an algorithm, and shapes what it found. */
import { allFinite } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { madeDictionary } from "../../dictionaries/made.ts";
import { withOpposites } from "../../dictionaries/parts.ts";
import type { Backend } from "../../tensor/backend.ts";
import { type Dataset, rowsIn } from "../data/dataset.ts";
import { dictionaryLearning } from "./dictionary-learning.ts";
import type { Fitted, Fitting } from "./fitting.ts";
import { ica } from "./ica.ts";
import { kMeans } from "./k-means.ts";
import { identity } from "./matrices.ts";
import { nmf } from "./nmf.ts";
import { principal } from "./principal.ts";
import { ALGORITHM_TITLES, type Algorithm, DEFAULT_WIDTH, type DecompositionSettings } from "./settings.ts";
import { sparsePca } from "./sparse-pca.ts";

/** A covariance or an identity of this width takes 64 MB. */
const MAX_SQUARE = 4096;

interface Recipe {
  fit(fitting: Fitting): Promise<Fitted>;
  maxWidth: number;
  /** It may have more rows than the vectors have numbers. */
  overcomplete?: boolean;
  /** It holds a dIn × dIn matrix. */
  square?: boolean;
  takes: (keyof DecompositionSettings)[];
}

const neurons = async ({ dIn }: Fitting): Promise<Fitted> => ({ W_dec: identity(dIn), partsOf: "neuron", rows: 0 });

const RECIPES: Record<Algorithm, Recipe> = {
  neurons: { fit: neurons, maxWidth: MAX_SQUARE, square: true, takes: [] },
  pca: { fit: principal, maxWidth: 1024, square: true, takes: [] },
  svd: { fit: principal, maxWidth: 1024, square: true, takes: [] },
  "sparse-pca": { fit: sparsePca, maxWidth: 512, square: true, takes: ["iterations", "penalty"] },
  ica: { fit: ica, maxWidth: 512, square: true, takes: ["iterations"] },
  "k-means": { fit: kMeans, maxWidth: 4096, overcomplete: true, takes: ["iterations"] },
  nmf: { fit: nmf, maxWidth: 512, takes: ["iterations", "clipNegative"] },
  "semi-nmf": { fit: nmf, maxWidth: 512, takes: ["iterations", "penalty"] },
  "convex-nmf": { fit: nmf, maxWidth: 512, takes: ["iterations"] },
  "dictionary-learning": {
    fit: dictionaryLearning,
    maxWidth: 2048,
    overcomplete: true,
    takes: ["iterations", "penalty"],
  },
};

export interface Decomposition extends Pick<Fitted, "rows" | "convergence" | "shares"> {
  dictionary: Dictionary;
  /** How many components, centres or atoms it has. */
  width: number;
}

/** What can be refused without the data. */
export function checkSettings(settings: DecompositionSettings): void {
  const { algorithm, width = 1 } = settings;
  const [{ takes, maxWidth }, title] = [RECIPES[algorithm], ALGORITHM_TITLES[algorithm]];
  const idle = (["iterations", "penalty", "clipNegative"] as const).find(
    (key) => settings[key] && !takes.includes(key),
  );
  if (idle) throw new InputError(`The algorithm ${algorithm} has no use for "${idle}". Leave it out.`);
  if (width > maxWidth)
    throw new InputError(
      `${title} is limited to a "width" of ${maxWidth.toLocaleString("en")}. Lower it, or train an SAE.`,
    );
}

export async function decompose(
  backend: Backend,
  dataset: Dataset,
  settings: DecompositionSettings,
  name: string,
  task: Task,
): Promise<Decomposition> {
  checkSettings(settings);
  const { algorithm } = settings;
  const [{ name: hook, width: dIn }] = dataset.hooks;
  const fitting = { ...settings, backend, task, data: dataset.train, dIn, width: checkedWidth(settings, dataset) };
  const fitted = await RECIPES[algorithm].fit(fitting);
  const { W_dec, W_enc = W_dec, b_enc = 0, mean, partsOf, rows, convergence, shares } = fitted;
  if (![W_enc, W_dec].every(allFinite)) throw new InputError("The vectors overflow 32-bit floats. Scale them down.");
  if (convergence?.converged === false) {
    task.warn(
      `${ALGORITHM_TITLES[algorithm]} was still changing after ${counted(convergence.iterations, "round")}. ` +
        'It can be used; more "iterations" may improve it.',
    );
  }

  const width = W_dec.length / dIn;
  const features = (matrix: Float32Array): Float32Array => (partsOf ? withOpposites(matrix, dIn) : matrix);
  const { seed, iterations, sampleSize, penalty, clipNegative } = settings;
  const dictionary = madeDictionary({
    name,
    hook,
    modelName: dataset.model,
    dIn,
    partsOf,
    W_enc: features(W_enc),
    W_dec: features(W_dec),
    b_enc: typeof b_enc === "number" ? new Float32Array(partsOf ? 2 * width : width).fill(b_enc) : b_enc,
    b_dec: mean ?? new Float32Array(dIn),
    subtractsBDec: !!mean,
    activation: fitted.activation ?? { kind: "relu" },
    provenance: {
      method: "decompose",
      algorithm,
      rows,
      settings: { width, seed, iterations, sampleSize, penalty, clipNegative },
    },
  });
  return { dictionary, width, rows, convergence, shares };
}

function checkedWidth(
  { algorithm, width: given, sampleSize }: DecompositionSettings,
  { hooks, train }: Dataset,
): number {
  if (hooks.length > 1)
    throw new InputError(`The data have ${hooks.length} hooks, but a decomposition is of one. Name it as "hook".`);
  const [{ width: dIn }] = hooks;
  const [{ overcomplete, square }, title] = [RECIPES[algorithm], ALGORITHM_TITLES[algorithm]];
  if (square && dIn > MAX_SQUARE) {
    throw new InputError(
      `${title} is limited to vectors of width ${MAX_SQUARE.toLocaleString("en")}, ` +
        `and these have ${dIn.toLocaleString("en")}. Choose a narrower hook, or another algorithm.`,
    );
  }
  if (algorithm === "neurons") {
    if ((given ?? dIn) === dIn) return dIn;
    throw new InputError(`The vectors have ${counted(dIn, "neuron")}, and each is a direction. Leave "width" out.`);
  }
  const width = given ?? Math.min(DEFAULT_WIDTH, dIn);
  if (width > dIn && !overcomplete) {
    throw new InputError(
      `${title} finds at most ${counted(dIn, "direction")} in vectors of width ${dIn}. ` +
        'Lower "width", or use k-means or dictionary-learning.',
    );
  }
  // With no more vectors than directions, each vector can simply be given its own.
  const rows = rowsIn(train);
  if (rows <= width) {
    throw new InputError(
      `The data have ${counted(rows, "vector")} to learn from, but a "width" of ${width} needs more than ${width}, ` +
        'and many times that to mean much. Give more data, or lower "width".',
    );
  }
  if (sampleSize <= width) throw new InputError(`"sampleSize" must exceed "width", ${width}. Raise it.`);
  return width;
}
