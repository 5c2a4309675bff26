import { expect, test } from "vitest";
import { table } from "../../../src/cli/summaries/cells.ts";

test("a table lines up in a terminal, where Chinese and emoji are wide and a combining accent takes no room", () => {
  const rows = ["token", "巴黎", "😀", "e\u0301"].map((token, i) => [token, 9 + i, "ab".repeat(i)]);
  expect(table(rows, true).split("\n")).toEqual([
    "token   9",
    " 巴黎  10  ab",
    "   😀  11  abab",
    "    e\u0301  12  ababab",
  ]);
});
