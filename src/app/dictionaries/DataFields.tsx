import type { ReactNode } from "react";
import { counted } from "../../common/text.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import { isReference, parseReference } from "../../storage/library-item.ts";
import { bytes } from "../format.ts";
import { useItems } from "../library/items.ts";
import { ModelSelect } from "../library/SourceSelects.tsx";
import { Button } from "../ui/Button.tsx";
import { pickFiles } from "../ui/dropped.ts";
import { Field } from "../ui/Field.tsx";
import { type Draft, edit, setText, useText } from "./draft.ts";
import { takeActivations, useDropped } from "./dropped.ts";
import { modelOf } from "./specs.ts";

/** Where the vectors come from. Training and comparing share it. With `needsModel`, only text will do. */
export function DataFields({ draft, needsModel }: { draft: Draft; needsModel?: boolean }): ReactNode {
  const items = useItems((state) => state.items) ?? [];
  const sources = new Map([
    ["study", "The study’s prompts"],
    [EXAMPLE.capitals, "The example’s prompts about capitals"],
    ["text", "Text that I type or paste"],
    ["activations", "A file of activations"],
    ...items
      .filter(({ kind, reference }) => kind === "prompts" && isReference(reference))
      .map(({ reference, name }) => [reference, name] as const),
  ]);
  if (needsModel) sources.delete("activations");
  if (!sources.has(draft.data)) sources.set(draft.data, parseReference(draft.data).label);
  return (
    <>
      <Field label="Data">
        <select className="field" value={draft.data} onChange={({ target }) => edit({ data: target.value })}>
          {[...sources].map(([value, title]) => (
            <option key={value} value={value}>
              {title}
            </option>
          ))}
        </select>
      </Field>
      {draft.data === "text" && <TextField />}
      {draft.data === "activations" ? (
        <ActivationsField />
      ) : (
        <ModelSelect label="Model" value={modelOf(draft)} onChange={(model) => edit({ model })} />
      )}
    </>
  );
}

function TextField(): ReactNode {
  const { text, isKept } = useText();
  const fate = isKept
    ? "It stays in this browser, and is no part of a link."
    : "It is too long to outlast a reload; drop it as a .txt file.";
  return (
    <Field label="Your text" hint={`${counted(text.length, "character")}. Each line is read on its own. ${fate}`}>
      <textarea className="field" rows={7} value={text} onChange={({ target }) => setText(target.value)} />
    </Field>
  );
}

function ActivationsField(): ReactNode {
  const [file] = useDropped();
  return (
    <div className="activations-field">
      <p className="small">
        {file
          ? `${file.name}, ${bytes(file.blob.size)}`
          : "Drop a .npy or safetensors file here: a row for each vector."}
      </p>
      <Button icon="file" onPress={() => pickFiles("files", takeActivations)}>
        Choose a file
      </Button>
    </div>
  );
}
