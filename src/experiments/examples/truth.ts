/** A small activation data set, and the list of its files. */
export const EXAMPLE_SET = { folder: "example/extraction", listing: "example/extraction.json" };

/** Model-written. No noun comes twice, so counting words cannot tell the test texts' labels. */
const NOUNS = {
  animal:
    "dog cat horse cow sheep goat pig rabbit fox wolf bear deer lion tiger monkey zebra eagle owl duck goose frog " +
    "snake lizard turtle shark whale salmon spider bee ant camel otter",
  object:
    "table chair lamp sofa bed shelf mirror clock hammer wrench ladder bucket spoon plate kettle oven pencil book " +
    "wallet basket bicycle truck boat wagon jacket boot umbrella pillow piano drum camera bottle",
};

/** The saved runs that these tools open on. `npm run example -- NAME` writes a spec's result to its file. */
export const TRUTH_EXAMPLES = {
  truth: { file: "example/truth.json", spec: { method: "truth" } },
  extraction: {
    file: EXAMPLE_SET.listing,
    spec: {
      method: "extract",
      layers: [0, 8],
      logits: 5,
      out: EXAMPLE_SET.folder,
      prompts: Object.entries(NOUNS).flatMap(([set, nouns]) =>
        nouns.split(" ").map((noun) => ({ text: `I saw the ${noun}`, set })),
      ),
    },
  },
  "extraction-probe": {
    file: "example/extraction-probe.json",
    spec: { method: "probe", dataset: EXAMPLE_SET.folder, label: "label", standardize: true },
  },
} as const;

/** Its statements are not ours to ship, so docs/probes.md says how to make it again. */
export const TRILEMMA_EXAMPLE = {
  file: "example/truth-trilemma.json",
  spec: {
    method: "truth" as const,
    datasets: [
      { name: "City locations", files: ["city_locations.csv", "city_locations_synthetic.csv"] },
      { name: "Word instances", files: ["word_instances.csv", "word_instances_synthetic.csv"] },
    ],
  },
};
