// out[key, head] = Σ weight × x over the queries that see the key. Neighbouring threads read a row of x side by side.
// `headSize` is dHead / LANES.
struct Params { tokens: u32, nHeads: u32, nKvHeads: u32, headSize: u32, span: u32, window: u32, sharesFirst: u32, keys: u32 }

@group(0) @binding(0) var<uniform> p: Params;
@group(0) @binding(1) var<storage, read_write> out: array<Lanes>;
@group(0) @binding(2) var<storage> weights: array<f32>;
@group(0) @binding(3) var<storage> x: array<Lanes>;
@group(0) @binding(4) var<storage> places: array<vec2u>; // (the row of position 0, the last position that the token sees)

@compute @workgroup_size(FLAT_THREADS)
fn main(@builtin(global_invocation_id) invocation: vec3u) {
  let at = threadIndex(invocation);
  let row = at / p.headSize / p.nKvHeads;
  if (row >= p.keys) { return; }
  let group = p.nHeads / p.nKvHeads;

  var sums = Lanes();
  for (var token = 0u; token < p.tokens; token++) {
    let place = places[token];
    // A row before the token's sequence wraps round to a large number.
    let j = select(row - place.x, 0u, row == 0u && p.sharesFirst != 0u);
    if (j > place.y || j + p.window <= place.y || rowOf(place, j) != row) { continue; }
    let first = token * p.nHeads + at / p.headSize % p.nKvHeads * group;
    for (var query = first; query < first + group; query++) {
      sums += weights[query * p.span + j] * x[query * p.headSize + at % p.headSize];
    }
  }
  out[at] = sums;
}
