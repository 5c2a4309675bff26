/** Every way from one view to another. */
import { refreshItems, useItems } from "../library/items.ts";
import type { Cargoes, Kind, Route } from "./cargo.ts";
import { DICTIONARY_ROUTES, SET_ROUTES } from "./dictionary.ts";
import { FEATURE_ROUTES, SUBSPACE_ROUTES } from "./direction.ts";
import { MODEL_ROUTES } from "./model.ts";
import { isOnShow } from "./place.ts";
import { PROMPT_ROUTES } from "./prompt.ts";
import { PROMPTS_ROUTES } from "./prompts.ts";

const ROUTES: { [K in Kind]: Route<Cargoes[K]>[] } = {
  feature: FEATURE_ROUTES,
  subspace: SUBSPACE_ROUTES,
  prompt: PROMPT_ROUTES,
  prompts: PROMPTS_ROUTES,
  dictionary: DICTIONARY_ROUTES,
  set: SET_ROUTES,
  model: MODEL_ROUTES,
};

export async function routesFor<K extends Kind>(kind: K, cargo: Cargoes[K]): Promise<Route<Cargoes[K]>[]> {
  // Some routes depend on what the library holds.
  if (kind === "prompts" && !useItems.getState().items) await refreshItems();
  return ROUTES[kind].filter(({ to, fits }) => !isOnShow(to) && (fits?.(cargo) ?? true));
}
