import { type ReactNode, useState } from "react";
import { counted } from "../../common/text.ts";
import { type DictionarySpec, pathOf } from "../../dictionaries/settings.ts";
import { EXAMPLE } from "../../experiments/example.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import { type LibraryItem, parseReference } from "../../storage/library-item.ts";
import { UseIn } from "../carry/UseIn.tsx";
import { EXAMPLE_TITLES } from "../example-titles.ts";
import { count } from "../format.ts";
import { AddMenu } from "../library/AddMenu.tsx";
import { dictionarySpecOf, holdsDictionaries, useItems } from "../library/items.ts";
import { LayerSelect, ModelSelect } from "../library/SourceSelects.tsx";
import { Button } from "../ui/Button.tsx";
import { Field } from "../ui/Field.tsx";
import { Term } from "../ui/Term.tsx";
import type { Opened } from "./FeaturesView.tsx";
import { LabelFiles } from "./LabelFiles.tsx";
import { go, isExampleSet, type Setup, SIDES, studyDictionary } from "./setup.ts";

const TITLES = new Map(Object.entries({ ...EXAMPLE_TITLES, example: EXAMPLE_TITLES[EXAMPLE.transcoders] }));

function titleOf(name: string, items: LibraryItem[]): string {
  if (isModelName(name)) return MODELS[name].title;
  return TITLES.get(name) ?? items.find(({ reference }) => reference === name)?.name ?? parseReference(name).label;
}

export function FeaturesHeader({
  setup,
  corpus,
  opened,
}: {
  setup: Setup;
  corpus?: string;
  opened?: Opened;
}): ReactNode {
  const [isEditing, setEditing] = useState(false);
  const items = useItems((state) => state.items) ?? [];
  const offered: DictionarySpec[] = [
    ...SIDES.flatMap((side) => [EXAMPLE[side], studyDictionary(side)]),
    ...(isExampleSet(setup.dictionary) ? [] : [{ path: EXAMPLE.transcoders, layer: 0 }]),
    ...items.filter(holdsDictionaries).map(dictionarySpecOf),
    setup.dictionary,
  ];
  const dictionaries = new Map(offered.map((spec) => [pathOf(spec), spec]));
  const corpora = items.filter(({ kind }) => kind === "prompts").map(({ reference }) => reference);
  const facts = opened?.chain[opened.level].facts;

  return (
    <>
      <header className="view-header">
        <h1>Features</h1>
        <p className="view-question">
          What does each <Term name="Feature">feature</Term> fire on,
          {!opened?.isVisual && " which words does it push for,"} and which others are like it?
        </p>
        <div className="view-actions">
          <select
            className="field"
            aria-label="Dictionary"
            value={pathOf(setup.dictionary)}
            onChange={({ target }) => go({ dictionary: dictionaries.get(target.value), feature: undefined })}
          >
            {[...dictionaries.keys()].map((path) => (
              <option key={path} value={path}>
                {titleOf(path, items)}
              </option>
            ))}
          </select>
          {typeof setup.dictionary === "object" && setup.dictionary.layer !== undefined && (
            <LayerSelect
              aria-label="Layer"
              value={setup.dictionary}
              onChange={(dictionary) => go({ dictionary, feature: undefined })}
            />
          )}
          <Button icon={isEditing ? "up" : "edit"} aria-expanded={isEditing} onPress={() => setEditing(!isEditing)}>
            Model and corpus
          </Button>
          {!opened?.isVisual && <UseIn kind="dictionary" cargo={setup} />}
          {opened && <LabelFiles opened={opened} title={titleOf(pathOf(opened.setup.dictionary), items)} />}
        </div>
        <div className="view-facts small">
          <ul>
            <li>{titleOf(setup.model, items)}</li>
            {facts?.hook && (
              <li>
                <Term name="Hook">{facts.hook}</Term>
              </li>
            )}
            {facts && <li>{counted(facts.features, "feature")}</li>}
            {opened?.corpus && (
              <li>
                {count(opened.corpus.firing)} fire on a <Term name="Corpus">corpus</Term> of{" "}
                {counted(opened.corpus.passages, opened.isVisual ? "image" : "passage")},{" "}
                {counted(opened.corpus.tokens, opened.isVisual ? "patch" : "token")}
              </li>
            )}
          </ul>
        </div>
      </header>
      {isEditing && (
        <section className="card features-setup" aria-label="Model and corpus">
          <ModelSelect label="Model" value={setup.model} onChange={(model) => go({ model })} />
          <Field label="Corpus" term="Corpus">
            <select
              className="field"
              value={corpus ?? ""}
              onChange={({ target }) => go({ corpus: target.value || undefined })}
            >
              <option value="">
                {isExampleSet(setup.dictionary) ? "Prompts about capitals" : "The study’s prompts"}
              </option>
              {[...new Set([...corpora, ...(corpus ? [corpus] : [])])].map((reference) => (
                <option key={reference} value={reference}>
                  {titleOf(reference, items)}
                </option>
              ))}
            </select>
          </Field>
          <AddMenu />
        </section>
      )}
    </>
  );
}
