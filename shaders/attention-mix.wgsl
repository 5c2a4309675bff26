// out[token, head] = Σ pattern × v over the visible positions. Neighbouring threads read a row of v side by side.
// `headSize` is dHead / LANES.
struct Params { tokens: u32, nHeads: u32, nKvHeads: u32, headSize: u32, span: u32, window: u32, sharesFirst: u32 }

@group(0) @binding(0) var<uniform> p: Params;
@group(0) @binding(1) var<storage, read_write> out: array<Lanes>;
@group(0) @binding(2) var<storage> pattern: array<f32>;
@group(0) @binding(3) var<storage> v: array<Lanes>;
@group(0) @binding(4) var<storage> places: array<vec2u>; // (the row of position 0, the last position that the token sees)

@compute @workgroup_size(FLAT_THREADS)
fn main(@builtin(global_invocation_id) invocation: vec3u) {
  let at = threadIndex(invocation);
  let query = at / p.headSize;
  if (query >= p.tokens * p.nHeads) { return; }
  let place = places[query / p.nHeads];
  let kvHead = query % p.nHeads / (p.nHeads / p.nKvHeads);

  var sums = Lanes();
  for (var j = max(place.y + 1u, p.window) - p.window; j <= place.y; j++) {
    let value = rowOf(place, j) * p.nKvHeads + kvHead;
    sums += pattern[query * p.span + j] * v[value * p.headSize + at % p.headSize];
  }
  out[at] = sums;
}
