/** Which views have work under way, so that the top bar can say so from any other. */
import { create } from "zustand";
import type { View } from "./view.ts";

/** A view for each piece of work. */
export const useWorking = create<View[]>(() => []);

/** Counts `work` to the view that asked for it, until it ends. */
export async function whileWorking(view: View, work: Promise<void>): Promise<void> {
  useWorking.setState((views) => [...views, view], true);
  try {
    await work;
  } finally {
    useWorking.setState((views) => views.toSpliced(views.indexOf(view), 1), true);
  }
}
