export interface CacheResult {
  tokens: number[];
  /** Each token's text. */
  labels: string[];
  /** By hook, in the order of the pass: [tokens][width]. */
  activations: Record<string, number[][]>;
  /** For each name or pattern that was asked for, its keys in `activations`. */
  matches: Record<string, string[]>;
  /** With `stopAt`: that block's input, [tokens][dModel]. */
  resid?: number[][];
  /** [tokens − 1]: at each position, −log p of the token that follows, in nats. */
  loss?: number[];
  /** [positions asked for][dVocab] */
  logits: number[][];
  /** Of an encoder, whose one row of `logits` is of these. */
  classes?: string[];
  /** With `gradient`: by hook, as `activations`. */
  gradients?: Record<string, number[][]>;
}
