import { expect, test } from "vitest";
import { bytesSource } from "../../../src/formats/source.ts";
import { readHeldOut, readPairs } from "../../../src/methods/reft/pairs.ts";
import { refusal, utf8 } from "../formats/support.ts";

const file = (name, content) => bytesSource(name, utf8(content));
const PAIRS = [
  { text: "Q: Who, me?\nA:", response: " Aye, you." },
  { text: "Two and two is", response: " four" },
];

test.each([
  ["a.csv", 'text,response\n"Q: Who, me?\nA:"," Aye, you."\nTwo and two is, four\n'],
  [
    "a.csv",
    '\uFEFFMy pairs\r\n\r\nID;Prompt;Completion\r\n1;"Q: Who, me?\nA:"; Aye, you.\r\n2;Two and two is; four\r\n',
  ],
  ["a.csv", 'text, response\n"Q: Who, me?\nA:", " Aye, you."\nTwo and two is, " four"\n'],
  ["a.jsonl", PAIRS.map((pair) => JSON.stringify(pair)).join("\n")],
  ["a.json", JSON.stringify({ data: PAIRS })],
  ["a.json", JSON.stringify({ text: PAIRS.map((pair) => pair.text), response: PAIRS.map((pair) => pair.response) })],
])("pairs keep their leading spaces in %s: %j", async (name, content) => {
  expect(await readPairs(file(name, content))).toEqual(PAIRS);
});

test("preference pairs go by TRL's names too, and held-out prompts need no response", async () => {
  expect(await readPairs(file("a.csv", "prompt,chosen,rejected\na,b,c"))).toEqual([
    { text: "a", response: "b", rejected: "c" },
  ]);
  expect(await readPairs(file("a.csv", "a,b\nc,d"), { columns: { text: 2, response: 1 } })).toHaveLength(2);
  expect(await readHeldOut(file("a.txt", "Who is it?\nWhy, then?"))).toEqual([
    { text: "Who is it?" },
    { text: "Why, then?" },
  ]);
});

test.each([
  ["text,label\na,b", /has no response column: its header has "text" and "label"/],
  ["text,response\na,b\nc,", /line 3: the row has no response/],
  ["text,response,rejected\na,b,c\nd,e,", /line 3: the row has no rejected/],
  ["text,response\na,b, and more", /line 2.*quotes/],
  ["text,response\n,a\n,b\n,c", /line 2: the row has no text/],
  ["text,response\n", /has no rows/],
])("the pairs %j are refused", async (content, message) => {
  expect(await refusal(readPairs(file("a.csv", content)))).toMatch(message);
});
