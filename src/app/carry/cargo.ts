/** What can be carried from one view to another. Without a `model`, the place that takes it keeps its own. */
import type { DictionarySpec } from "../../dictionaries/settings.ts";
import type { Subspace } from "../../methods/line-up/settings.ts";
import type { Example } from "../../methods/study/result.ts";
import type { LibraryItem } from "../../storage/library-item.ts";
import type { FeatureRow } from "../steer/row.ts";

export interface Cargoes {
  /** A probe's direction is a feature too, of the dictionary that it is saved as. */
  feature: {
    model: string;
    row: FeatureRow;
    /** A text that it fires on, with its activations. */
    example?: Pick<Example, "pieces" | "activations">;
  };
  subspace: { model: string } & Subspace;
  /** `next` is the token that is asked about. */
  prompt: { model: string; text: string; next?: string };
  prompts: {
    model?: string;
    title: string;
    /** A file of the example or the library, or the prompts themselves. */
    prompts: string | { text: string; set: string }[];
    /** Two of its sets that are set against each other, and where. */
    contrast?: { concept: string; baseline: string; hook?: string };
    /** The study's own, which some views follow without a copy. */
    isStudy?: boolean;
  };
  dictionary: { model?: string; dictionary: DictionarySpec };
  model: { model: string };
  set: { model?: string; item: LibraryItem };
}

export type Kind = keyof Cargoes;

export interface Route<Cargo> {
  /** Where it leads, as the navigation calls it, and what becomes of the cargo there. */
  label: string;
  hint: string;
  /** `view`, `view/part` or `view/part/tool`. The route is not offered while that is on show. */
  to: string;
  fits?(cargo: Cargo): boolean;
  /** It fills in a form, and runs nothing. */
  go(cargo: Cargo): void | Promise<void>;
}
