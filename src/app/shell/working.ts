/** Which views have work under way, so that the top bar can say so from any other. */
import { create } from "zustand";
import { useView, type View } from "./view.ts";

/** A view for each piece of work. */
export const useWorking = create<View[]>(() => []);

/** Counts `work` to the view on show, until it ends. */
export async function whileWorking(work: Promise<void>): Promise<void> {
  const view = useView.getState();
  useWorking.setState((views) => [...views, view], true);
  try {
    await work;
  } finally {
    useWorking.setState((views) => views.toSpliced(views.indexOf(view), 1), true);
  }
}
