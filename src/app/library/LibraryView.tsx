import "./library.css";
import { type ReactNode, useEffect } from "react";
import type { ItemKind } from "../../storage/library-item.ts";
import { bytes } from "../format.ts";
import { useOffline } from "../site/offline.ts";
import { OfflineStatus } from "../site/SiteNotices.tsx";
import { Button } from "../ui/Button.tsx";
import { Notice } from "../ui/Notice.tsx";
import { AddMenu } from "./AddMenu.tsx";
import { ItemRow } from "./ItemRow.tsx";
import { changeLibrary, refreshItems, useItems } from "./items.ts";
import { NewerNotice } from "./NewerNotice.tsx";

const SHELVES: Record<ItemKind, { title: string; empty: string }> = {
  dictionary: {
    title: "Dictionaries",
    empty:
      "Drop an SAE or a transcoder as SAELens, Gemma Scope, sparsify, dictionary_learning, " +
      "Llama Scope or circuit-tracer saved it.",
  },
  set: {
    title: "Transcoder sets",
    empty:
      "Drop a folder or zip with a transcoder, a MOLT or a Lorsa for each layer, as circuit-tracer, " +
      "Gemma Scope 2 or Llamascopium saved it.",
  },
  model: {
    title: "Models",
    empty: "Drop a GGUF file, a Hugging Face folder or an ONNX model. Those that a study downloads appear here too.",
  },
  lens: {
    title: "Lenses",
    empty: "Drop the config.json and params.pt that tuned-lens saved, or train a lens in the Model view.",
  },
  intervention: {
    title: "Trained interventions",
    empty: "Drop a folder or zip that pyreft saved, or a LoRA from PEFT. Or train one in the Steer view.",
  },
  subspace: {
    title: "Subspaces",
    empty: "Drop a folder or zip that pyvene saved, or run an alignment search in the Steer view.",
  },
  prompts: {
    title: "Prompt sets",
    empty: "Drop a CSV, Excel, JSON, Parquet or text file, or a folder of images with a folder for each set.",
  },
  run: { title: "Runs", empty: "Each study that you run is kept here, and so is each .loupe file that you drop." },
};

export default function LibraryView(): ReactNode {
  const { items, usedBytes, fault } = useItems();
  useEffect(() => {
    void refreshItems();
    // Storing the site changes how much it holds.
    return useOffline.subscribe(refreshItems);
  }, []);
  return (
    <div className="library">
      <header>
        <div>
          <h1>Library</h1>
          <p>
            {items?.some(({ fromSite }) => fromSite)
              ? "What this site offers, and your own files and runs. Yours are kept"
              : "Your files and runs, kept"}{" "}
            in this browser and nowhere else. Export what you cannot afford to lose.
          </p>
        </div>
        <AddMenu look="primary" />
      </header>
      <NewerNotice />
      {fault && (
        <Notice tone="fault" actions={<Button onPress={refreshItems}>Try again</Button>}>
          {fault.message}
        </Notice>
      )}
      {items &&
        Object.entries(SHELVES).map(([kind, { title, empty }]) => {
          const own = items.filter((item) => item.kind === kind);
          return (
            <section key={kind} className="card shelf" aria-label={title}>
              <h2>
                {title} {own.length > 0 && <span className="number">{own.length}</span>}
              </h2>
              {own.length === 0 && <p className="shelf-empty">{empty}</p>}
              <ul>
                {own.map((item) => (
                  <ItemRow key={item.id} item={item} />
                ))}
              </ul>
            </section>
          );
        })}
      {items && (
        <footer className="small">
          <p>
            {usedBytes !== undefined && `This site stores ${bytes(usedBytes)} in all. `}
            Beside the above it keeps activations, training checkpoints and unfinished downloads, which only save time.
          </p>
          <Button onPress={() => changeLibrary((engine) => engine.clearCaches())}>Clear those</Button>
        </footer>
      )}
      <OfflineStatus />
    </div>
  );
}
