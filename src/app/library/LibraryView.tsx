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

const SHELVES: Record<ItemKind, { title: string; takes: string }> = {
  model: { title: "Models", takes: "A GGUF file, a Hugging Face folder or an ONNX model." },
  dictionary: {
    title: "Dictionaries",
    takes: "An SAE or a transcoder from SAELens, Gemma Scope, sparsify, dictionary_learning or Llama Scope.",
  },
  prompts: {
    title: "Prompt sets",
    takes: "A CSV, Excel, JSON, Parquet or text file, or images with a folder for each set.",
  },
  run: { title: "Runs", takes: "A .loupe file. Each study that you run is kept here too." },
  set: {
    title: "Transcoder sets",
    takes: "A transcoder, a MOLT or a Lorsa for each layer, from circuit-tracer, Gemma Scope 2 or Llamascopium.",
  },
  lens: { title: "Lenses", takes: "The config.json and params.pt of tuned-lens. Or train one in the Model view." },
  intervention: {
    title: "Trained interventions",
    takes: "What pyreft saved, or a LoRA from PEFT. Or train one in the Steer view.",
  },
  subspace: { title: "Subspaces", takes: "What pyvene saved. Or run an alignment search in the Steer view." },
};

function WhatToDrop({ isEmpty }: { isEmpty: boolean }): ReactNode {
  return (
    <section className="library-takes" aria-label="What can be added">
      <h2>{isEmpty ? "Nothing is here yet. Drop files, a folder or a zip on any view" : "Drop more on any view"}</h2>
      <dl>
        {Object.values(SHELVES).map(({ title, takes }) => (
          <div key={title}>
            <dt>{title}</dt>
            <dd>{takes}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export default function LibraryView(): ReactNode {
  const { items, usedBytes, fault, storageFault } = useItems();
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
      {storageFault && <Notice tone="caution">{storageFault}</Notice>}
      {fault && (
        <Notice tone="fault" actions={<Button onPress={refreshItems}>Try again</Button>}>
          {fault.message}
        </Notice>
      )}
      {items &&
        Object.entries(SHELVES).map(([kind, { title }]) => {
          const own = items.filter((item) => item.kind === kind);
          if (own.length === 0) return null;
          return (
            <section key={kind} className="card shelf" aria-label={title}>
              <h2>
                {title} <span className="number">{own.length}</span>
              </h2>
              <ul>
                {own.map((item) => (
                  <ItemRow key={item.id} item={item} />
                ))}
              </ul>
            </section>
          );
        })}
      {items && <WhatToDrop isEmpty={items.length === 0} />}
      {items && (
        <footer className="small">
          <p>
            {usedBytes !== undefined && `This site stores ${bytes(usedBytes)} in all. `}
            Its caches hold activations, training checkpoints and unfinished downloads, which only save time.
          </p>
          <Button onPress={() => changeLibrary((engine) => engine.clearCaches())}>Clear caches</Button>
        </footer>
      )}
      <OfflineStatus />
    </div>
  );
}
