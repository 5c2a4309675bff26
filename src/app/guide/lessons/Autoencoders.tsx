import { greatestIndex, mean } from "d3-array";
import { count } from "../../format.ts";
import { share } from "../../steer/numbers.ts";
import { Term } from "../../ui/Term.tsx";
import { named, type Page } from "../example.ts";
import { CodeFigure } from "../figures/CodeFigure.tsx";
import { Answer, Figures, Reading, Try } from "../parts.tsx";

export const Autoencoders: Page = ({ example: { sentence, peaks, study } }) => {
  const size = study.setup.dictionaries.coarse.features;
  const active = mean(sentence, ({ features }) => features.length) ?? 0;
  const rebuilt = mean(sentence, ({ features }) => features.at(-1)?.rebuilt) ?? 0;
  // The token that holds the most anchors, and so has features that later lessons meet again.
  const isAnchor = ({ index }: { index: number }): boolean => study.coarse.some((anchor) => anchor.index === index);
  const first = greatestIndex(sentence, ({ features }) => features.filter(isAnchor).length) ?? 0;
  const { piece, features } = sentence[first];
  return (
    <>
      <Reading>
        <p>
          Nobody tells us the model’s directions. A <Term name="Sparse autoencoder">sparse autoencoder</Term>, or{" "}
          <Term name="Dictionary">dictionary</Term>, looks for them. It is a small second network, shown a great many of
          the model’s vectors and trained to rebuild each as a sum of directions that it may choose freely. The catch is
          that it may use only a few at a time.
        </p>
        <p>
          The one here has {count(size)} features. On this sentence, about {count(active)} of them fire on a token, each
          with a strength called its <Term name="Activation">activation</Term>. Features have numbers, not names:{" "}
          {named(features[0])} is number {features[0].index} of this dictionary.
        </p>
      </Reading>
      <Try>
        <li>Add the features of “{piece.trim()}” one by one. Do the words on which each peaks suit the token?</li>
        <li>Choose other tokens. Does any reach 100%?</li>
      </Try>
      <Figures>
        <CodeFigure sentence={sentence} peaks={peaks} size={size} first={first} />
      </Figures>
      <Answer to="Is the dictionary the whole story?">
        No. With all its features added, a token of this sentence is {share(rebuilt)} rebuilt on average. The rest is in
        the model, but no feature shows it. And a dictionary trained on other text would choose other directions. It is
        a useful map of the model, not a list of its parts.
      </Answer>
    </>
  );
};
