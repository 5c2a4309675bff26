/**
 * x is a vector, y its reconstruction and f its code. For a transcoder, x is what it should predict; for a dictionary
 * that centres its input, x is centred. Names in snake case are functions of
 * `overcomplete.metrics` 0.3.0, whose 1e-6 in divisors is kept.
 */
import type { Provenance } from "../../dictionaries/settings.ts";

export interface Histogram {
  /** [bins + 1]: log10 of the share of vectors on which a feature fires. They are the same for every dictionary. */
  edges: number[];
  /** [bins]: how many features. Dead ones are in none. */
  counts: number[];
}

export interface ReconstructionMetrics {
  rows: number;
  /** The mean of (x − y)², over vectors and coordinates. */
  mse: number;
  /** 1 − Σ‖x − y‖² / Σ‖x − mean x‖² */
  varianceExplained: number;
  /** Means over vectors: the number of features that are not 0, and Σ|f|. */
  l0: number;
  l1: number;
  /** How many features never fire, and how many fire on over a tenth of the vectors. */
  dead: number;
  dense: number;
  density: Histogram;
}

export interface Loss {
  /** The model's cross-entropy in nats: as it is, with the dictionary's output at the hook, and with zeros there. */
  clean: number;
  spliced: number;
  zeroed: number;
  /** spliced − clean */
  difference: number;
  /** (zeroed − spliced) / (zeroed − clean); null where zeroing the hook does no harm. */
  recovered: number | null;
  /** KL(clean ‖ spliced) and KL(clean ‖ zeroed) of the next token, in nats, and 1 − their ratio. */
  kl: number;
  klZeroed: number;
  klRecovered: number | null;
  /** How many predictions these are means of: none from BOS, and none past a window's 512th token. */
  tokens: number;
}

export interface Fidelity {
  /** `r2_score`: as the variance explained, but around one mean of all coordinates, and so higher. */
  r2: number;
  /** `avg_l2_loss` and `avg_l1_loss`: the mean of ‖x − y‖ in each norm. */
  l2Loss: number;
  l1Loss: number;
  /** `relative_avg_l2_loss` and `relative_avg_l1_loss`: the same, over ‖x‖. */
  relativeL2Loss: number;
  relativeL1Loss: number;
  /** The mean cosine of x and y. */
  cosine: number;
  /** `wasserstein_1d`, of a sample: between the values of x and of y in a coordinate, averaged over coordinates. */
  wasserstein: number;
  /** `frechet_distance`, of a sample: between Gaussians fitted to x and to y, squared. Null for very wide vectors. */
  frechet: number | null;
}

/** Means over vectors, but for the last. */
export interface Sparsity {
  /** overcomplete's `l0` and `l0_eps`: the share of features that are not 0, and of those that reach 1e-6. */
  share: number;
  shareOverEpsilon: number;
  /** ‖f‖₂, and ‖f‖ₚ for p = 0.5. */
  l2: number;
  lp: number;
  /** `l1_l2_ratio`: ‖f‖₁ / ‖f‖₂ */
  l1L2Ratio: number;
  /** (√F − that ratio) / (√F − 1) for F > 1 features: 1 with one active, 0 with all alike, above 1 with none. */
  hoyer: number | null;
  /** `kappa_4`: Σf⁴ / (Σf²)² */
  kappa4: number;
  /** The largest absolute entry of `codes_correlation_matrix`, in a sample. Two that fire once, together, give 1. */
  maxCorrelation: number;
}

export interface Geometry {
  /**
   * `dictionary_collinearity`: the largest absolute cosine of two decoder rows, and the mean of each row's largest.
   * The two parts of a signed entry are not compared.
   */
  collinearity: number;
  meanCollinearity: number;
  /** How many rows were compared with all others. */
  compared: number;
  /** Of `energy_of_codes`, ‖mean f × decoder row‖, over features. */
  meanEnergy: number;
  maxEnergy: number;
}

/** How well a dictionary found a toy's true features. */
export interface Recovery {
  /** Both [true features]: the best cosine with a decoder row, and that row. */
  cosines: number[];
  features: number[];
  meanCosine: number;
  /** The share of true features with a cosine of 0.9 or more. */
  share: number;
}

/** All that does not depend on what the dictionary is called. */
export interface Measured extends ReconstructionMetrics {
  /** Null unless the data are tokens of text, on a model whose pass is Loupe's. */
  loss: Loss | null;
  fidelity: Fidelity;
  sparsity: Sparsity;
  geometry: Geometry;
  /** Null unless the data are a toy's. */
  recovery: Recovery | null;
  /** Each [features]. */
  perFeature?: { density: number[]; energy: number[] };
}

export interface Evaluated extends Measured {
  name: string;
  /** Where it is one layer of a set. */
  layer?: number;
  hook: string | null;
  features: number;
  /** Its rule, such as "topk" or "jumprelu", and how Loupe made it, if it did. */
  activation: string;
  provenance?: Provenance;
}

/** Each feature of the narrower dictionary is given its own of the wider, so that the total cost is least. */
export interface Matching {
  /** Sums over matched pairs, of the distance and of 1 − cosine: `hungarian_loss` and `cosine_hungarian_loss`. */
  hungarianLoss: number;
  cosineHungarianLoss: number;
  meanCosine: number;
  /** The share of pairs with a cosine of 0.7 or more. */
  shared: number;
  /** [20]: how many pairs have a cosine in each twentieth of 0 to 1. Negative ones are in the first. */
  counts: number[];
}

export interface Likeness {
  /** The mean over the first's features of the best cosine in the second, and the other way round. */
  meanMaxCosine: [number, number];
  /** Null where there are too many features. */
  matching: Matching | null;
}

export interface Pair extends Likeness {
  /** Places in `dictionaries`. */
  between: [number, number];
}

/** Of dictionaries with one hook and size, as of several seeds: means over their pairs, dead features included. */
export interface Stability {
  dictionaries: number[];
  meanMaxCosine: number;
  /** Null where their features were not matched. */
  meanCosine: number | null;
  shared: number | null;
}

export interface Evaluation {
  data: { model: string | null; split: "all" | "held-out" | "train"; rows: number };
  dictionaries: Evaluated[];
  pairs: Pair[];
  stability: Stability[];
  /** What was left out or sampled, and what may not be concluded. */
  notes: string[];
}
