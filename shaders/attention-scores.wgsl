// out[token, head, j] = scale × q · k, soft-capped, or `masked`. TEAM neighbouring threads read a key side by side, and
// their sums meet in workgroup memory. `headSize` is dHead / LANES.
struct Params {
  tokens: u32, nHeads: u32, nKvHeads: u32, headSize: u32, span: u32, window: u32, sharesFirst: u32,
  scale: f32, masked: f32, cap: f32,
}

@group(0) @binding(0) var<uniform> p: Params;
@group(0) @binding(1) var<storage, read_write> out: array<f32>;
@group(0) @binding(2) var<storage> q: array<Lanes>;
@group(0) @binding(3) var<storage> k: array<Lanes>;
@group(0) @binding(4) var<storage> places: array<vec2u>; // (the row of position 0, the last position that the token sees)

var<workgroup> partial: array<f32, FLAT_THREADS>;

@compute @workgroup_size(FLAT_THREADS)
fn main(@builtin(global_invocation_id) invocation: vec3u, @builtin(local_invocation_index) thread: u32) {
  let at = threadIndex(invocation) / TEAM;
  let query = at / p.span;
  let exists = query < p.tokens * p.nHeads;
  let place = places[min(query / p.nHeads, p.tokens - 1u)];
  let j = at % p.span;
  let visible = exists && j <= place.y && j + p.window > place.y;

  var sums = Lanes();
  if (visible) {
    let key = rowOf(place, j) * p.nKvHeads + query % p.nHeads / (p.nHeads / p.nKvHeads);
    for (var i = thread % TEAM; i < p.headSize; i += TEAM) {
      sums += q[query * p.headSize + i] * k[key * p.headSize + i];
    }
  }
  partial[thread] = sumLanes(sums);
  workgroupBarrier();
  if (!exists || thread % TEAM != 0u) { return; }

  var score = 0.0;
  for (var i = 0u; i < TEAM; i++) { score += partial[thread + i]; }
  score *= p.scale;
  // Metal's tanh gives NaN above about 45.
  if (p.cap > 0.0) { score = p.cap * tanh(clamp(score / p.cap, -15.0, 15.0)); }
  out[at] = select(p.masked, score, visible);
}
