import { format } from "d3-format";
import { scaleLinear } from "d3-scale";
import type { ReactNode } from "react";
import { counted } from "../../../common/text.ts";
import type { FeatureActivity } from "../../../methods/features/result.ts";
import { AXIS_ROOM, Axes } from "../../charts/Axes.tsx";
import { ChartFrame } from "../../charts/ChartFrame.tsx";
import { Plot } from "../../charts/Plot.tsx";
import { hideTip, showTip, type Tip, tipText } from "../../charts/Tooltip.tsx";
import { activation, count } from "../../format.ts";
import { whyNoActivity } from "./Examples.tsx";

const HEIGHT = 150;

export function ActivationHistogram({
  activity,
  isVisual,
}: {
  activity: FeatureActivity | null;
  isVisual?: boolean;
}): ReactNode {
  const units = isVisual ? "Patches" : "Tokens";
  const { histogram = [], max = 0, mean = 0, count: tokens = 0 } = activity ?? {};
  const bins = histogram.map((within, i) => ({
    from: (max * i) / histogram.length,
    to: (max * (i + 1)) / histogram.length,
    tokens: within,
  }));

  function draw(width: number): ReactNode {
    const x = scaleLinear([0, max], [AXIS_ROOM.left, width - 8]);
    const y = scaleLinear([0, Math.max(...histogram)], [HEIGHT - AXIS_ROOM.bottom, 6]).nice(3);
    const axes = (
      <Axes
        x={{ scale: x, ticks: x.ticks(4), format: format(",~r"), title: "Activation" }}
        y={{ scale: y, ticks: y.ticks(3).filter(Number.isInteger), format: format("~s"), title: units }}
      />
    );
    return (
      <Plot label={`${units} by activation`} width={width} height={HEIGHT} backdrop={axes}>
        {bins.map(({ from, to, tokens: within }) => {
          const tip: Tip = { title: `${activation(from)} to ${activation(to)}`, facts: [[units, count(within)]] };
          const height = Math.max(1.5, y(0) - y(within));
          return (
            within > 0 && (
              <rect
                key={from}
                className="activation-bar"
                role="option"
                tabIndex={-1}
                aria-label={tipText(tip)}
                aria-selected={false}
                x={x(from) + 0.5}
                y={y(0) - height}
                width={x(to) - x(from) - 1}
                height={height}
                onPointerMove={({ clientX, clientY }) => showTip(tip, clientX, clientY)}
                onPointerLeave={hideTip}
                onBlur={hideTip}
                onFocus={({ currentTarget }) => {
                  const { right, top } = currentTarget.getBoundingClientRect();
                  showTip(tip, right - 8, top - 8);
                }}
              />
            )
          );
        })}
      </Plot>
    );
  }

  return (
    <ChartFrame
      title="Activation histogram"
      summary={
        tokens > 0
          ? `The ${counted(tokens, isVisual ? "patch" : "token")} on which it fires, ` +
            `with a mean of ${activation(mean)}.`
          : "How strongly it fires."
      }
      caveat={`It describes this corpus, not ${isVisual ? "images" : "text"} at large.`}
      empty={whyNoActivity(activity)}
      rows={() => bins}
    >
      {draw}
    </ChartFrame>
  );
}
