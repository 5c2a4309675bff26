import type { ReactNode } from "react";
import { EXAMPLE_SPEC } from "../../../experiments/example.ts";
import { DictionarySelect, ModelSelect } from "../../library/SourceSelects.tsx";
import { Notice } from "../../ui/Notice.tsx";
import { usesExampleDictionary } from "../readings.ts";
import { edit } from "../state/editor.ts";
import type { Draft } from "./draft.ts";

export function Sources({ draft }: { draft: Draft }): ReactNode {
  return (
    <>
      <div className="field-row setup-models">
        <ModelSelect label="Model" value={draft.model} onChange={(model) => edit({ ...draft, model })} />
        <DictionarySelect
          label="Coarse dictionary"
          example="The example’s, 1,024 features"
          value={draft.coarse}
          onChange={(coarse) => edit({ ...draft, coarse })}
        />
        <DictionarySelect
          label="Fine dictionary"
          example="The example’s, 8,192 features"
          value={draft.fine}
          onChange={(fine) => edit({ ...draft, fine })}
        />
      </div>{" "}
      {draft.model !== EXAMPLE_SPEC.model && usesExampleDictionary(draft) && (
        <Notice tone="caution">
          The example’s dictionaries were trained on Gemma 3 270M. With any other model, choose two that were made for
          it.
        </Notice>
      )}
    </>
  );
}
