import type { ReactNode } from "react";
import { READER_TITLES } from "../../../methods/truth/names.ts";
import { Uses } from "../uses/Uses.tsx";
import { readerOf, type View } from "./view.tsx";

/** The chosen reader, to try on a text, save and carry elsewhere. */
export function Kept({ model, ...view }: View & { model: string }): ReactNode {
  const { reader, layer, probe } = readerOf(view);
  if (probe) return <Uses probe={probe} model={model} label={1} />;
  return (
    <p className="small">
      {layer === null
        ? `“${READER_TITLES[reader]}” reads no layer. ` +
          "Choose a probe in the first table to try it, save it or steer with it."
        : "These saved figures hold no weights. " +
          "After a run of your own, the chosen probe can be tried, saved and steered with here."}
    </p>
  );
}
