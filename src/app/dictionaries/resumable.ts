/** The note that lets a later visit go on with a training. */
import type * as z from "zod";
import { create } from "zustand";
import { faultOf } from "../fault.ts";
import { refreshItems } from "../library/items.ts";
import { recall, remember } from "../remembered.ts";

interface Resumable<Order> {
  /** What was begun, on this visit or an earlier one, and neither finished nor given up. */
  useOrder(): Order | undefined;
  giveUp(): void;
  /**
   * Keeps `order` until `work` has finished, or has refused its input, which it would do again. `mayBeMended` says that
   * it might not. Whatever the work made by then is listed in the library.
   */
  during(order: Order, work: () => Promise<void>, mayBeMended?: () => boolean): Promise<void>;
}

export function resumable<Order>(key: string, schema: z.ZodType<Order>): Resumable<Order> {
  const useNote = create<{ order?: Order }>(() => ({ order: recall("localStorage", key, schema) }));
  function note(order: Order | undefined): void {
    useNote.setState({ order });
    // An older note must not pass for one that did not fit.
    if (!remember("localStorage", key, order)) remember("localStorage", key, undefined);
  }
  return {
    useOrder: () => useNote((state) => state.order),
    giveUp: () => note(undefined),
    async during(order, work, mayBeMended) {
      note(order);
      try {
        await work();
        note(undefined);
      } catch (error) {
        if (faultOf(error).name === "InputError" && !mayBeMended?.()) note(undefined);
        throw error;
      } finally {
        await refreshItems();
      }
    },
  };
}
