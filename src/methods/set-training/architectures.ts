import type { Transformer } from "../../models/transformer.ts";
import type { SetArchitecture } from "./architecture.ts";
import { lorsas } from "./lorsas.ts";
import { molts } from "./molts.ts";
import type { SetRecipe } from "./recipe.ts";
import type { SetArchitectureName } from "./settings.ts";
import { transcoders } from "./transcoders.ts";

export const ARCHITECTURE_OF: Record<
  SetArchitectureName,
  (recipe: SetRecipe, model: Transformer, contextSize: number) => SetArchitecture
> = {
  "per-layer": (recipe) => transcoders(recipe),
  "cross-layer": (recipe) => transcoders(recipe),
  molt: molts,
  lorsa: lorsas,
};
