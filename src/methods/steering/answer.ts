/** The comparison's answer, by a rule that is fixed ahead: the probe decides, and fluency can make it a trade-off. */
import type { Comparison, Estimate } from "./result.ts";

const ALIKE = 0.8;
const FEW_PROMPTS = 30;

function signed(value: number): string {
  return `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;
}

export function withInterval({ mean, low, high }: Estimate): string {
  return `${signed(mean)} (${signed(low)} to ${signed(high)})`;
}

const side = ({ low, high }: Estimate): number => (low > 0 ? 1 : high < 0 ? -1 : 0);

/** `contrasts` is against coarse, fine, random and none. */
export function answerOf(
  contrasts: Comparison["contrasts"],
  cosine: number,
  prompts: number,
): Pick<Comparison, "answer" | "reason" | "cautions"> {
  const [coarse, fine, random, none] = contrasts.map(({ difference }) => difference);
  const alone = [coarse, fine];
  const ahead = alone.every(({ probe }) => side(probe) > 0);
  const behind = alone.filter(({ probe }) => side(probe) < 0);
  const worse = behind.filter(({ logProbability }) => side(logProbability) <= 0);
  const less = (arms: typeof alone): string =>
    `reaches the concept less than ${arms.length > 1 ? "either" : arms[0] === fine ? "fine" : "coarse"} alone`;

  let [answer, lead]: [Comparison["answer"], string] = [
    "no clear difference",
    "is not clearly ahead of both coarse and fine alone, nor clearly behind either",
  ];
  if (ahead && alone.some(({ logProbability }) => side(logProbability) < 0))
    [answer, lead] = ["a trade-off", "reaches the concept more than either alone, but its text is less fluent"];
  else if (ahead)
    [answer, lead] = ["better", "reaches the concept more than either alone, at no clear cost in fluency"];
  else if (worse.length > 0) [answer, lead] = ["worse", `${less(worse)}, with no clear gain in fluency`];
  else if (behind.length > 0) [answer, lead] = ["a trade-off", `${less(behind)}, but its text is more fluent`];

  const cautions = [
    side(random.probe) <= 0 &&
      "Coarse + fine does not clearly beat a random direction, so these features may not steer at all.",
    ...contrasts
      .slice(0, 2)
      .map(
        ({ against, difference: { words, probe } }) =>
          words &&
          side(words) !== 0 &&
          side(words) !== side(probe) &&
          "The word list disagrees with the probe: " +
            `against ${against}, the share of texts with a listed word differs by ${withInterval(words)}.`,
      ),
    none.spillProbe &&
      side(none.spillProbe) > 0 &&
      none.spillProbe.mean > none.probe.mean / 2 &&
      `The control's probe rises too, by ${withInterval(none.spillProbe)} against the concept's ` +
        `${signed(none.probe.mean)}, so these probes hardly tell the two apart.`,
    cosine > ALIKE &&
      `The coarse and the fine direction have a cosine of ${cosine.toFixed(2)}, ` +
        "so the three arms push nearly the same way.",
    prompts < FEW_PROMPTS &&
      `With ${prompts} prompts, a small difference would be missed, and the intervals are somewhat too narrow.`,
  ];
  return {
    answer,
    reason:
      `At equal norms, coarse + fine ${lead}. Its concept score differs by ${withInterval(coarse.probe)} from ` +
      `coarse and by ${withInterval(fine.probe)} from fine.`,
    cautions: cautions.filter((caution) => typeof caution === "string"),
  };
}
