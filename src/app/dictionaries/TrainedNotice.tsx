import { type ReactNode, useEffect } from "react";
import { pathOf } from "../../dictionaries/settings.ts";
import { parseReference } from "../../storage/library-item.ts";
import { refreshItems, useItems } from "../library/items.ts";
import { useStudy } from "../study/state/store.ts";
import { Notice } from "../ui/Notice.tsx";

/** Stands over any study whose dictionaries were made in this browser. */
export default function TrainedNotice(): ReactNode {
  const { coarse, fine } = useStudy(({ shown, spec }) => shown?.spec ?? spec);
  const items = useItems((state) => state.items) ?? [];
  useEffect(() => void refreshItems(), []);
  const ids = [coarse, fine].map((named) => named && parseReference(pathOf(named)).id);
  const notes = new Set(ids.flatMap((id) => items.find((item) => item.id === id)?.notes ?? []));
  if (notes.size === 0) return null;
  return (
    <div className="top-notice">
      <Notice tone="caution" title="This study uses dictionaries of your own">
        {[...notes].join(" ")} If that text was these very prompts, the study shows how they differ, and not how the
        model holds the concept.
      </Notice>
    </div>
  );
}
