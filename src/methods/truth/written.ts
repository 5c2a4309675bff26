/**
 * Two small data sets for trying the method out. A language model wrote the facts and made up the names, so they are
 * model-labelled, and a made-up name may exist somewhere.
 */
import { FALSE, NEITHER, TRUE } from "./names.ts";
import type { Statement } from "./statements.ts";

const CITIES = `Lyon:France Marseille:France Munich:Germany Hamburg:Germany Milan:Italy Naples:Italy Seville:Spain
  Madrid:Spain Osaka:Japan Kyoto:Japan Shanghai:China Beijing:China Mumbai:India Chennai:India Toronto:Canada
  Montreal:Canada Sydney:Australia Canberra:Australia Cairo:Egypt Luxor:Egypt Nairobi:Kenya Mombasa:Kenya Warsaw:Poland
  Krakow:Poland Oslo:Norway Bergen:Norway Lisbon:Portugal Porto:Portugal Istanbul:Turkey Ankara:Turkey Lima:Peru Cusco:Peru`;
const NO_CITIES = `Velmorra:France Tashkiro:Germany Brundavik:Italy Olpenza:Spain Quillmar:Japan Dresmund:China
  Zarnovel:India Pelluvia:Canada Korvashi:Australia Mendrith:Egypt Sulvanto:Kenya Harnoque:Poland Ibrellon:Norway
  Wostrava:Portugal Fenzuli:Turkey Gralpeth:Peru`;
const THINGS = `sparrow:bird pigeon:bird falcon:bird swan:bird salmon:fish trout:fish tuna:fish herring:fish maple:tree
  birch:tree pine:tree willow:tree tulip:flower daisy:flower lily:flower daffodil:flower hammer:tool wrench:tool
  chisel:tool screwdriver:tool truck:vehicle bus:vehicle tractor:vehicle van:vehicle carrot:vegetable cabbage:vegetable
  turnip:vegetable leek:vegetable wolf:mammal horse:mammal rabbit:mammal camel:mammal`;
const NO_THINGS = `florbin:bird drazzet:bird quenth:fish molvick:fish sprunnel:tree tavrock:tree glimpet:flower
  varnisk:flower prellow:tool zundle:tool crobbet:vehicle yarvel:vehicle blenth:vegetable snorvil:vegetable
  wugget:mammal kelmow:mammal`;

type Wording = (subject: string, not: string, object: string) => string;

/** Each subject is paired with its own object and with another, both ways round, so no one word tells true from false. */
function statementsOf(pairs: string, isReal: boolean, wording: Wording): Statement[] {
  const facts = pairs.split(/\s+/).map((pair) => pair.split(":"));
  return facts.flatMap(([subject, own], i) =>
    [own, facts[(i + 5) % facts.length][1]].flatMap((object) =>
      [false, true].map((negated) => ({
        text: wording(subject, negated ? "not " : "", object),
        negated,
        subject,
        object,
        label: !isReal ? NEITHER : (object === own) !== negated ? TRUE : FALSE,
      })),
    ),
  );
}

export function writtenDatasets(): { name: string; statements: Statement[] }[] {
  const sets: [string, string, string, Wording][] = [
    ["Cities", CITIES, NO_CITIES, (city, not, country) => `${city} is ${not}a city in ${country}.`],
    ["Kinds", THINGS, NO_THINGS, (thing, not, kind) => `The ${thing} is ${not}a ${kind}.`],
  ];
  return sets.map(([name, real, madeUp, wording]) => ({
    name,
    statements: [...statementsOf(real, true, wording), ...statementsOf(madeUp, false, wording)],
  }));
}
