import { readdirSync, readFileSync } from "node:fs";
import { Ajv } from "ajv";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runHelp } from "../../../src/cli/help.ts";
import { specJsonSchema } from "../../../src/experiments/json-schema.ts";
import { parseSpec, SCHEMAS } from "../../../src/experiments/spec.ts";

const schema = JSON.parse(specJsonSchema());
const validate = new Ajv({ strictTypes: false }).compile(schema);

const CASES = readdirSync("tests/reference/cases").map((name) =>
  JSON.parse(readFileSync(`tests/reference/cases/${name}/spec.json`, "utf8")),
);

function isAccepted(spec) {
  try {
    return Boolean(parseSpec(spec, "It"));
  } catch (error) {
    if (error.name !== "InputError") throw error;
    return false;
  }
}

/** Every [name, schema] of a field, at any depth. */
function fieldsBelow(node) {
  const own = Object.entries(node.properties ?? {});
  return [
    ...own,
    ...[...own.map(([, field]) => field), ...(node.anyOf ?? []), node.items ?? []].flat().flatMap(fieldsBelow),
  ];
}

const steered = (more) => ({ method: "generate", text: "Hi", steer: [{ dictionary: "d", feature: 1, ...more }] });

test.each([
  [{ $schema: "spec.schema.json", method: "generate", text: "Hi" }, true],
  [{ method: "generate" }, false],
  [{ method: "generate", text: "Hi", tokens: [1] }, false],
  [{ method: "dream" }, false],
  [steered({ strength: 1 }), true],
  [steered({ mode: "ablate" }), true],
  [steered({ mode: "ablate", strength: 1 }), false],
  [steered({ mode: "clamp" }), false],
  [steered({}), false],
  ...CASES.map((spec) => [spec, true]),
])("the JSON Schema and the command agree on spec %#", (spec, isValid) => {
  expect([validate(spec), isAccepted(spec)]).toEqual([isValid, isValid]);
});

test("they also agree on specs with one field changed", () => {
  const fields = Object.values(SCHEMAS).flatMap(({ shape }) => Object.keys(shape));
  const values = [undefined, null, true, "", "max", -1, 0, 0.5, 3, 2 ** 32, [], [1], ["a"], {}, { path: "p", k: 0 }];
  const changes = [CASES, [...fields, "typo"], values].map((all) => fc.constantFrom(...all));
  const verdicts = new Set();
  fc.assert(
    fc.property(...changes, (spec, field, value) => {
      const changed = JSON.parse(JSON.stringify({ ...spec, [field]: value }));
      verdicts.add(validate(changed));
      expect(validate(changed)).toBe(isAccepted(changed));
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(verdicts.size).toBe(2);
});

test("every method and field has a description, which --help shows", () => {
  const help = runHelp().replace(/\s+/g, " ");
  expect(help).not.toContain("undefined");
  expect(schema.allOf).toHaveLength(Object.keys(SCHEMAS).length);
  for (const { then: method } of schema.allOf) {
    expect(help).toContain(`method: ${method.properties.method.const} ${method.description}`);
    for (const [name, { description }] of fieldsBelow(method)) {
      if (!["method", "$schema"].includes(name)) expect(help).toContain(`${name} ${description}`);
    }
  }
});
