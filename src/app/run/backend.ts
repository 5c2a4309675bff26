/** The back end that the page's runs use. */
import * as z from "zod";
import { create } from "zustand";
import type { BackendChoice } from "../../../workers/api.ts";
import type { BackendName } from "../../tensor/backend.ts";
import { askEngine } from "../engine.ts";

/** Null until the engine has said. */
export const useBackend = create<BackendChoice | null>(() => null);

let wanted = z.enum(["wasm", "webgpu"]).safeParse(new URLSearchParams(location.search).get("backend")).data;

/** For the runs from now on. */
export function wantBackend(name: BackendName): Promise<void> {
  wanted = name;
  return chooseBackend();
}

/** It never rejects: if the engine cannot answer, the run that follows says why. */
export async function chooseBackend(): Promise<void> {
  useBackend.setState(await askEngine((engine) => engine.chooseBackend(wanted)).catch(() => null), true);
}
