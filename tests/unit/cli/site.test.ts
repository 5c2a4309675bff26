/** `loupe site`, as a teacher runs it. tests/e2e/site*.spec.ts open what it writes. */
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { tinyFolder } from "../sharing/tiny.ts";
import { hashOf, tempFolder } from "../storage/fixtures.ts";

const SCOPE = "tests/reference/dictionaries/gemma-scope-1-stored/files/layer_12/width_16k/average_l0_82/params.npz";

let tiny: string;
beforeAll(async () => {
  tiny = await tinyFolder();
  cpSync(SCOPE, join(tiny, "params.npz"));
});
afterAll(() => rmSync(tiny, { recursive: true }));

function loupe(...args) {
  const env = { ...process.env, LOUPE_CACHE: join(tiny, "cache") };
  return spawnSync(process.execPath, [resolve("build/main.js"), ...args], { cwd: tiny, env, encoding: "utf8" });
}

function site(out, ...options) {
  const { status, stderr } = loupe("site", out, ...options);
  expect(status, stderr).toBe(0);
  const text = (path) => readFileSync(join(out, path), "utf8");
  return { stderr, text, items: JSON.parse(text("site.json")).items };
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => statSync(join(folder, path)).isFile())
    .sort();
const contentsOf = (folder) => filesIn(folder).map((path) => [path, hashOf(readFileSync(join(folder, path)))]);

test("the model lies in pieces under 25 MB that join to it, beside Gemma's notice and a copy of its terms", () => {
  const out = tempFolder();
  writeFileSync(join(tiny, "my terms.html"), "<p>Terms</p>");
  const { text } = site(out, "--model", "gemma-3-270m", "--terms", "my terms.html");
  for (const path of filesIn(out)) expect(statSync(join(out, path)).size, path).toBeLessThan(25e6);
  const pieces = readdirSync(join(out, "weights")).filter((name) => name.endsWith(".bin"));
  pieces.sort((a, b) => a.split(".")[1] - b.split(".")[1]);
  expect(hashOf(Buffer.concat(pieces.map((name) => readFileSync(join(out, "weights", name)))))).toBe(
    "a5fd3b62230aa5ec60212297dc9d20eaa70578ac519e00d93a17e44c087a6818",
  );
  for (const path of ["NOTICE.txt", "weights/NOTICE.txt"]) {
    expect(text(path)).toContain(
      "Gemma is provided under and subject to the Gemma Terms of Use found at ai.google.dev/gemma/terms",
    );
    expect(text(path)).toContain("terms/1-my-terms-html.txt");
  }
  expect(text("terms/1-my-terms-html.txt")).toBe("<p>Terms</p>");
});

test("the same inputs give the same site, which tells nothing of the teacher's folders", () => {
  const [first, second] = [tempFolder(), tempFolder()];
  writeFileSync(join(tiny, "model/LICENSE"), "Some licence");
  const gguf = resolve("tests/reference/tiny-gemma3/model.gguf");
  const options = (from) => [
    ...["--model", join(from, "model"), "--model", gguf, "--prompts", join(from, "prompts.json")],
    ...[
      "--dictionary",
      JSON.stringify({ path: join(from, "fine/sae_weights.safetensors"), name: "Fine", subtractsBDec: false }),
    ],
  ];
  const { items, text } = site(first, ...options(tiny));
  site(second, ...options("."));
  expect(contentsOf(second)).toEqual(contentsOf(first));
  expect(items.map(({ name }) => name)).toEqual(["prompts.json", "Fine", "model", "model.gguf"]);
  expect(items[1].answers).toEqual({ subtractsBDec: false });
  expect(text("site.json") + text("NOTICE.txt")).not.toMatch(new RegExp(`${basename(tiny)}|tiny-gemma3`));
  expect(text("terms/1-LICENSE.txt")).toBe("Some licence");
  expect(text("NOTICE.txt")).toMatch(/model\.gguf: .*Gemma Terms of Use/);
});

test("folders that tell a dictionary's hook are kept in its name", () => {
  const folder = join(tiny, "private/gemma-scope-2b-pt-res/layer_12/width_16k/average_l0_82");
  cpSync(SCOPE, join(folder, "params.npz"));
  const { items, text } = site(tempFolder(), "--dictionary", folder);
  expect(items[0].facts).toContain("blocks.12.hook_resid_post");
  expect(text("site.json")).toContain("gemma-2-2b/12-gemmascope-res-16k");
  expect(text("site.json")).not.toContain("private");
});

test("a run's weights are offered apart from it, and a spec's are only named", () => {
  expect(loupe("save", "study.json", "--out", "all.loupe", "--weights", "all").status).toBe(0);
  const packed = site(tempFolder(), "--run", '{"path": "all.loupe", "name": "Week 1"}', "--view", "Week 1");
  expect(packed.items.map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    "run Week 1",
    "model model",
    "dictionary coarse",
    "dictionary fine",
  ]);
  expect(packed.items[0].bytes).toBeLessThan(statSync(join(tiny, "all.loupe")).size - packed.items[1].bytes);
  expect(packed.stderr).not.toContain("cannot be run again");

  const named = site(tempFolder(), "--run", "study.json", "--dictionary", "coarse");
  expect(named.items.map(({ kind }) => kind)).toEqual(["dictionary", "run"]);
  expect(named.stderr).toContain('cannot be run again without "model" and "fine"');
});

test("a second site replaces the first, and leaves others' files alone", () => {
  const [out, fresh] = [tempFolder(), tempFolder()];
  const others = ["CNAME", ".git/HEAD", "weights/mine.txt"];
  const put = (path) => {
    mkdirSync(join(out, path, ".."), { recursive: true });
    writeFileSync(join(out, path), "mine");
  };
  others.slice(0, 2).forEach(put);
  site(out, "--dictionary", "coarse", "--prompts", "prompts.json");
  put(others[2]);
  site(out);
  site(fresh);
  expect(filesIn(out)).toEqual([...filesIn(fresh), ...others].sort());

  put("weights/NOTICE.txt");
  const before = contentsOf(out);
  expect(loupe("site", out, "--dictionary", "coarse").stderr).toMatch(/NOTICE\.txt is in the way/);
  expect(contentsOf(out)).toEqual(before);
});

test.each([
  ["someone's page", { "index.html": "mine" }],
  ["another program's list", { "deployment.json": '{"files": [{"path": "thesis.txt"}]}', "thesis.txt": "mine" }],
  [
    "a list that leads outside",
    { "deployment.json": '{"format": "loupe-site", "files": [{"path": "../beside.txt"}]}' },
  ],
])("a folder with %s is refused, and stays as it was", (_, files) => {
  const root = tempFolder();
  mkdirSync(join(root, "out"));
  for (const [path, text] of Object.entries({ ...files, "../beside.txt": "mine" }))
    writeFileSync(join(root, "out", path), text);
  const before = contentsOf(root);
  const { status, stderr } = loupe("site", join(root, "out"));
  expect([status, stderr]).toEqual([2, expect.stringContaining("holds no site that Loupe wrote")]);
  expect(contentsOf(root)).toEqual(before);
});

test.each([
  [["--model", "gemma-9"], /There is no model "gemma-9"/],
  [["--model", "coarse"], /holds no model/],
  [["--dictionary", "missing"], /missing does not exist/],
  [["--dictionary", '{"path": "coarse", "hok": 1}'], /--dictionary cannot read .* hook/],
  [["--dictionary", "params.npz"], /does not tell its hook.*"hook": …/],
  [["--prompts", resolve("tests/reference/prompt-files/two-sheets.xlsx")], /"First" and "Second"/],
  [["--run", "coarse"], /coarse is a folder/],
  [["--run", "prompts.json"], /names no method/],
  [["--view", "studio"], /--view cannot open "studio"/],
  [["--view", "https://a.example/#v=1&coarse=library%3Aabc%2FMine"], /--view needs "Mine"/],
])("%j is refused with one message, and nothing is written", (options, message) => {
  const out = join(tempFolder(), "out");
  const { status, stderr } = loupe("site", out, ...options);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toContain("    at ");
  expect(existsSync(out)).toBe(false);
});

test("the Pages workflow uploads the folder that it writes, with options that the command has", () => {
  const { steps } = parse(readFileSync(".github/workflows/pages.yml", "utf8")).jobs.build;
  const [, out, options] = /loupe -- site "\$RUNNER_TEMP(\S+)"(.*)/.exec(steps.map(({ run }) => run).join("\n"));
  expect(steps.at(-1).with.path).toMatch(new RegExp(`runner.temp }}${out}$`));
  const help = loupe("site", "--help").stdout;
  for (const option of options.match(/--\w+/g)) expect(help).toContain(`${option} <`);
});

test("a trained intervention is offered from its zip, with what the page's rows need to know of it", () => {
  const named = JSON.stringify({ path: resolve("public/example/reft.zip"), name: "Pirate" });
  const fixed = resolve("tests/reference/fixed-interventions/iti");
  const { items } = site(tempFolder(), "--intervention", named, "--intervention", fixed);
  expect(items).toMatchObject([
    { kind: "intervention", name: "Pirate", edits: { statesPositions: true } },
    { kind: "intervention", edits: { isFixed: true } },
  ]);
  expect(JSON.stringify(items)).not.toContain(resolve("public"));
});

test("a set of transcoders is offered whole, with what the page's pickers need to know of it", () => {
  const { items } = site(tempFolder(), "--transcoders", resolve("public/example/transcoders"));
  expect(items).toMatchObject([{ kind: "set", set: { kind: "transcoders", layers: 18 } }]);
  const hashes = contentsOf("public/example/transcoders").map(([, hash]) => hash);
  expect(hashes).toEqual(expect.arrayContaining(items[0].files.map(({ sha256 }) => sha256)));
  expect(items[0].files.filter(({ name }) => name.endsWith(".safetensors"))).toHaveLength(18);
  expect(JSON.stringify(items)).not.toContain(resolve("public"));
});
