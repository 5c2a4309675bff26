import fc from "fast-check";
import { expect, test } from "vitest";
import { fitted, textWidth } from "../../../src/app/charts/text.ts";

// Sums of the advances in Inter's own table, at 11 px.
test.each([
  ["Integrated gradients", 105.1],
  ["SmoothGrad", 65.2],
  ["Feature 446", 63.9],
  ["·Versailles", 53.5],
])("the width of %s is within 4%% of the font's", (text, width) => {
  expect(Math.abs(textWidth(text) / width - 1)).toBeLessThan(0.04);
});

test("a fitted text is a start of the text, and within its room", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), fc.integer({ min: 24, max: 200 }), (text, room) => {
      const shown = fitted(text, room);
      expect(textWidth(shown)).toBeLessThanOrEqual(room);
      expect(text.startsWith(shown.replace(/…$/, ""))).toBe(true);
      expect(shown === text).toBe(textWidth(text) <= room);
    }),
    { seed: 1 },
  );
});
