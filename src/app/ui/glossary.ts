/** Each term of the page, by the name it is shown under, in words for someone who meets it for the first time. */
export const GLOSSARY = {
  "Active features": "How many features fire on a token, on average. Trained dictionaries have tens to a few hundred.",
  "Loss recovered":
    "How much of the model’s skill at predicting text survives when the dictionary’s output replaces the real " +
    "vectors. Zeroing them counts as 0%.",
  "Variance explained":
    "How much of the differences between the model’s vectors the dictionary rebuilds. Trained ones reach 60 to 95%.",
  Feature:
    "A direction in the model’s inner state, learned by a sparse autoencoder. It fires on a token when the state " +
    "points far enough that way. C-446 is feature 446 of the coarse dictionary, F-8013 one of the fine.",
  Dictionary:
    "A sparse autoencoder (SAE): it rewrites the model’s state at each token as a sum of a few features. " +
    "A coarse one has few, broad features; a fine one has many narrow ones.",
  Hook:
    "The place in the model where its state is read. hook_resid_post is the residual stream, " +
    "the running sum that every layer adds to, just after the numbered block.",
  Token: "A word or a piece of one: the unit that the model reads.",
  Vector: "A list of numbers. Taken together they are an arrow, with a direction and a length.",
  Block: "One of a model’s layers. It reads each token’s vector and those before it, and adds to it.",
  MLP:
    "The part of a block that works on each token’s vector by itself, where attention mixes tokens. " +
    "The name is short for multilayer perceptron.",
  "Residual stream":
    "A token’s vector on its way through the model: the running sum of all that the blocks have added.",
  "Sparse autoencoder":
    "A small network that learns to rebuild a model’s vectors from a few features at a time. " +
    "Loupe calls it a dictionary.",
  Subspace: "A few directions, with all their mixes: a line, a plane, or the like with more dimensions.",
  "Alignment search":
    "Training a subspace, with the model frozen, so that swapping it between prompts changes the answer as one " +
    "fact would. In full, distributed alignment search (DAS).",
  Interchange: "Running the model on one prompt, with part of a vector taken from its run on another.",
  "Position of a swap":
    "The token whose vector is swapped: a number, where −1 is the last; several numbers; " +
    "or words of the prompt, for their last token.",
  "Base and source":
    "The two prompts of an interchange: the base is run, and the source gives the part that is swapped in.",
  "Counterfactual answer": "What the base’s answer would be if it had the source’s fact, and all else stayed the same.",
  "Interchange accuracy":
    "The share of pairs in which the counterfactual answer is the model’s likeliest after the swap.",
  "Share in a subspace":
    "How much of a feature’s direction lies in a subspace, by squared length. " +
    "At 100% it lies wholly inside, and at 0% at right angles to it.",
  Rank: "How many independent directions a subspace has: 1 for a line, 2 for a plane.",
  ReFT:
    "Representation fine-tuning. " +
    "The model stays frozen, and a small edit of its vectors is learned, at chosen layers and tokens of the prompt.",
  Positions:
    "The prompt’s tokens that ReFT edits, counted from its two ends: " +
    "l1 is the last one, f3 the first three, and f1+l1 the first and the last.",
  "Learning rate":
    "How far each step of training moves what is learned. Too little is slow, and too much never settles.",
  LoRA:
    "Low-rank adaptation: a small learned change to some of the model’s weights. " +
    "Unlike ReFT, it acts at every token.",
  DPO:
    "Direct preference optimisation. It learns from a better and a worse response, " +
    "by making the better one gain on the worse against the untrained model.",
  "Held-out prompts":
    "Those kept back from training. They cannot have been learned by heart, so they show what carries over.",
  "Held-out pairs":
    "Those kept back from an alignment search, to judge it. New prompts test it on other wordings, " +
    "and new answers on facts that it never saw. New pairings of known prompts test little more than memory.",
  Superposition:
    "Holding more features than there are numbers, in directions that overlap. It works while few are on at once.",
  "Dead feature": "One that never fired on the data at hand. On little data, a rare feature looks dead too.",
  "Dense feature": "One that fires on more than a tenth of the vectors, which is too often to mean one thing.",
  "Held-out vectors":
    "Those kept back from training. A dictionary cannot have learned them by heart, so they judge it fairly.",
  Matching:
    "Giving each feature of one dictionary its own partner in another, " +
    "so that their cosines add up to the most (the Hungarian method).",
  "True feature":
    "One of the directions that a toy’s vectors are made of. " +
    "It counts as recovered when a learned feature has a cosine of 0.9 or more with it.",
  Concept: "What a study looks for, given as a set of prompts about it.",
  Baseline: "Prompts about other things, against which the concept is measured.",
  Control:
    "Near misses: prompts that are like the concept’s in all but the concept. They expose features that are broader.",
  Label: "A short description of what a feature seems to fire on. It is a guess from examples.",
  Activation: "How strongly a feature fires on a token. Its scale differs from one dictionary to the next.",
  Corpus: "The text in which examples are looked for, cut into passages. The start-of-text token (BOS) is left out.",
  Density: "The share of the corpus’s tokens on which the feature fires at all.",
  "Logit effect":
    "How far the feature’s direction raises or lowers a token’s score as the next one, " +
    "if it goes straight to the model’s output.",
  Logit:
    "The model’s score for a token as the next one. A logit that is higher by 1 makes a token 2.7 times as likely.",
  Foil: "A wrong but plausible answer. The answer’s logit minus the foil’s leaves out whatever raises both alike.",
  "Direct effect":
    "The share of a logit that one part writes itself: its vector, sent straight to the model’s output. " +
    "All parts’ shares add up to the logit.",
  "Attention pattern":
    "How a head shares out its attention. " +
    "Each token that looks (a query) gives shares that sum to 1 to itself and the tokens before it (the keys).",
  "Induction head":
    "A head that finds where the current token came before, and looks at the token that followed it. " +
    "It lets a model continue a text that repeats.",
  "QK circuit": "A head’s query and key weights as one matrix. It decides which tokens the head looks at.",
  "OV circuit":
    "A head’s value and output weights as one matrix. " +
    "It decides what the head writes, given the token that it looks at.",
  "Composition score":
    "How much of what an earlier head writes falls where a later head reads its queries (Q), " +
    "keys (K) or values (V), from 0 to 1. It comes from the weights alone.",
  "Singular value":
    "How much a matrix stretches one of its own directions. A few large ones mean that it uses few directions.",
  Eigenvalue:
    "The factor by which a matrix multiplies a direction that it keeps. " +
    "A positive one copies, a negative one suppresses, and a complex one also turns.",
  "Attention head":
    "One of the parts of a block that move information between tokens. " +
    "At each token it picks earlier tokens to read from, and adds what it reads.",
  Loss:
    "How much a token surprised the model: minus the logarithm of the probability that it gave it, in nats. " +
    "0: it was sure. 4.6: one in a hundred.",
  Intervention: "A change made to the model’s vectors while it runs, to see what depends on them.",
  "Activation patching":
    "Running the corrupt prompt with one vector taken from the clean prompt’s run. " +
    "If the clean answer comes back, that vector carries what tells the prompts apart.",
  "Attribution patching":
    "An estimate of every patch at once: the change in a vector, times the gradient there. " +
    "It takes the model to be linear, so it fails for large changes.",
  "Path patching":
    "Patching what one head sends to chosen receivers, while all other heads go on as in the corrupt run. " +
    "It tells who reads a head, not only whether it matters.",
  "Causal tracing":
    "Drowning a prompt’s subject in noise, " +
    "and then putting back one clean vector at a time to see which brings the answer back.",
  Recovered:
    "How much of the way from the corrupt run’s score to the clean run’s a patch goes. 0%: nothing changed. " +
    "100%: all of it. A patch can overshoot, or go backwards.",
  "Logit lens":
    "Sends a token’s vector from the middle of the model straight to its output, as if no more blocks came. " +
    "It needs no training, and early layers often read as nonsense.",
  "Tuned lens":
    "The logit lens with a translator for each layer: " +
    "an affine map, trained so that its prediction comes near the model’s final one.",
  "Warm start":
    "A first guess at a tuned lens’s translators, by linear regression of the model’s last vector on each layer’s.",
  Entropy: "How spread out a prediction is, in nats. 0: sure of one token. 4.6: as unsure as among a hundred.",
  "Cross-entropy":
    "Minus the logarithm of the probability given to the token that really comes next, in nats. " +
    "0: it was foreseen. 4.6: one in a hundred.",
  "KL divergence":
    "How much worse one prediction is than another at foreseeing what that other expects, in nats. " +
    "0: they are the same.",
  "Total variation": "The share of probability that must move to turn one prediction into another, from 0 to 1.",
  UMAP: "A way to flatten many directions into a plane, keeping each beside those with the highest cosine.",
  Explainer:
    "A rule that gives each part of a prompt a score for one prediction. " +
    "Explainers ask different questions, so they often disagree.",
  Occlusion: "Removing one part of the prompt at a time, and measuring how far the prediction’s score falls.",
  "Integrated gradients":
    "Gradients added up along the straight path from a prompt whose tokens are all removed to the real one. " +
    "Exact ones sum to the difference of the two scores; what is missing is the convergence error.",
  "Deletion and insertion":
    "Two tests of an explainer’s order. Removing the parts that it ranks highest should destroy the prediction " +
    "quickly, and putting them back into an emptied prompt should restore it quickly.",
  Gradient: "How much a score would change for a very small change of an input, per unit of that change.",
  "Error term":
    "The part of the model’s vector that a dictionary fails to rebuild. No feature accounts for its effect.",
  Transcoder:
    "A dictionary that stands in for a layer’s MLP. " +
    "It reads what the MLP reads, turns on a few features, and writes nearly what the MLP would write.",
  Lorsa:
    "Low-rank sparse attention: many small heads that stand in for a layer’s attention. " +
    "Each reads one direction at the tokens that it attends to and writes one direction, and few are on at once.",
  "Replacement model":
    "The model with a transcoder in place of each MLP. On one prompt, error nodes make up what they miss, " +
    "and attention patterns and norms are held still, so that it gives the model’s own answer.",
  "Attribution graph":
    "How a replacement model gets from one prompt to the next token. " +
    "Its nodes are the prompt’s embeddings, the active features, the errors and the likeliest next tokens.",
  Edge: "What one node of a graph adds directly to another’s input. A node’s edges and its bias add up to that input.",
  Influence:
    "How much of the next tokens’ logits rests on a node, along all paths. " +
    "Each node shares out its own among its inputs, by the sizes of their edges, whatever their signs.",
  "Error node":
    "What a transcoder fails to rebuild of one layer’s output at one token. " +
    "It affects later nodes, but nothing in the graph explains it.",
  "Replacement score":
    "The share of the influence on the next tokens that can be followed back to the prompt through features alone. " +
    "The rest starts at error nodes.",
  "Completeness score":
    "The share of a node’s input that does not come straight from error nodes, averaged over nodes by their " +
    "influence. It counts single steps and not whole paths, so it reads higher than the replacement score.",
  "Detection score":
    "How well a model, given only the label, tells new passages on which the feature fires from ones on which it " +
    "does not. Guessing gives 50%, and so few passages make it rough.",
  Anchor:
    "One of the selective coarse features whose mean on the concept most exceeds its mean on the baseline. " +
    "The study looks for the parts of each.",
  "Sub-feature":
    "A fine feature that points nearly the same way as an anchor. " +
    "It counts towards the verdict if the two also fire on the same prompts.",
  "Kind of link":
    "Set by the cosine. A sub-feature points nearly its anchor’s way, a partial link overlaps a little, " +
    "and a co-occurring one points elsewhere: at most it fires on the same prompts.",
  Verdict:
    "GO means that at least one anchor splits into enough sub-features to be worth a steering experiment. " +
    "It does not say what those features mean.",
  Mean: "The feature’s value on a prompt, averaged over a set’s prompts.",
  Selectivity:
    "(concept − baseline) / (concept + baseline), of the means. 1: it fires on the concept alone. 0: on both alike.",
  Specificity: "Selectivity with the control in the baseline’s place. Near 0, it fires as much on near misses.",
  "Firing rate": "The share of a set’s prompts on which the feature fires at all.",
  Cosine: "How far two features point the same way inside the model. 1: the same direction. 0: at right angles.",
  Correlation:
    "How far two features rise and fall together over the concept’s and the baseline’s prompts (Pearson’s r). " +
    "1: in step. 0: unrelated.",
  "95% interval":
    "Where the figure falls in 95% of redraws of these prompts (a bootstrap). A set of one prompt has none.",
  "Corrected p":
    "How often shuffled set labels make any feature, of all those searched, look this good. " +
    "Below 0.05, luck is an unlikely cause.",
  Steering: "Adding a direction to the model’s inner state at every token, while it reads the prompt and writes on.",
  "Add, clamp, ablate":
    "Add pushes along a feature by a fixed strength. Clamp pushes just so far that the feature’s activation would " +
    "be the strength. Ablate removes whatever the feature holds.",
  "Mean difference":
    "A direction that needs no dictionary: the model’s average state on some prompts, minus that on others. " +
    "Strength 1 adds it once.",
  Sampling:
    "Temperature 0 always takes the likeliest token (greedy); more draws at random. Top-k draws " +
    "among the k likeliest only (0: all), and top-p among the fewest that hold that share of the probability. " +
    "A repetition penalty above 1 discourages tokens that came before, " +
    "and a frequency penalty above 0 does so the more often they came.",
  Arm: "One of the ways to steer that are compared: coarse features, fine ones, both, a random direction, or none.",
  Norm: "The length of the vector that is added. At equal norms, two ways to steer differ only in their direction.",
  "Concept score":
    "Where a text lies between the study’s other prompts, at 0, and its concept prompts, at 1. " +
    "A probe reads this at another layer of the unsteered model, so it does not depend on the steered features.",
  "Word list": "The share of texts that hold at least one of the listed words.",
  Fluency:
    "How likely the unsteered model finds the text: the mean log-probability of its tokens, in nats. " +
    "Nearer 0 is more fluent.",
  Repetition: "The share of pairs of neighbouring tokens that came before in the same text.",
  Spill: "The concept’s measures, taken for the control: how far steering also brings up near misses.",
  Pooling:
    "How the values on a prompt’s tokens become one for the prompt: their mean, say, or the last token’s. " +
    "A probe can pool the vectors, or score each token and pool the scores.",
  Probe:
    "A simple classifier that is fitted to the model’s vectors. " +
    "If a flat boundary parts the labels there, they can be read from that layer.",
  "Test texts":
    "Those kept back from fitting a probe, and from choosing its layer. " +
    "It cannot have learned them by heart, so they judge it fairly.",
  AUROC: "The chance that a text with the label scores above one without it. 0.5 is a coin’s toss, and 1 is faultless.",
  Precision: "Of the texts that were given a label, the share that really have it.",
  Recall: "Of the texts that really have a label, the share that were given it.",
  F1: "The harmonic mean of precision and recall: high only if both are.",
  MCC: "Matthews’s correlation between the true and the given labels. 0 is chance, however uneven the classes are.",
  "Shuffled labels":
    "The same probe, fitted and judged on labels that were dealt out at random. It should do no better than chance.",
  "Bag of words":
    "A classifier that only counts a text’s words, and never sees the model. " +
    "A probe that does no better may be reading just the words.",
  Perplexity:
    "How surprised the model is by a text. " +
    "Where that alone tells the labels apart, a probe may be reading how familiar a text is.",
  Calibration:
    "Whether probabilities mean what they say: of the texts that get 0.8, four in five should have the label.",
  "Conformal set":
    "The classes that a probe cannot rule out for a text, with a threshold set so that the true one is among them, " +
    "say, nine times in ten. Unless one class is left, the probe abstains.",
  sAwMIL:
    "A probe that reads all of a statement’s tokens, learns which few of them carry its class, " +
    "and scores it by its highest token. One is fitted for each of true, false and neither.",
  TTPD:
    "A probe for true against false that sets aside what negation does to a statement’s vector, " +
    "so that “is” and “is not” share one direction of truth.",
  "Zero-shot prompt":
    "Asking the model outright, with no examples and no probe, and comparing how likely it finds each answer.",
  "Activation data set":
    "The vectors that a model computed for some texts, saved with their labels. " +
    "Anyone can then probe them without the model.",
  "Learning coefficient":
    "How many ways the weights have to go wrong, counted by how fast the loss rises around them. It is half the " +
    "number of weights if each matters on its own, and less where some can change freely. Lower means simpler.",
  SGLD:
    "Gradient descent with noise added to each step, and a pull back to the starting weights. " +
    "It wanders among weights that fit nearly as well. The name is short for stochastic gradient Langevin dynamics.",
  Chain:
    "One random walk from the starting weights. Chains that disagree show that the sampling was too short or too bold.",
  "Burn-in": "A chain’s first steps, while its loss still climbs away from the start. The estimates leave them out.",
  Localisation:
    "How hard a chain is pulled back to the starting weights, written γ. " +
    "Too little lets it leave for another solution, and too much hides the loss’s shape.",
  "Inverse temperature":
    "How much the loss counts against the noise, written nβ. " +
    "The higher it is, the closer a chain keeps to the lowest loss, as if it had seen more data.",
  "Weight restriction": "The weights that a sampling may move, such as one head’s. All others stay as they are.",
  Susceptibility:
    "How a token’s loss moves when one part of the model is shaken, against the average token’s. " +
    "Below 0, the token suffers more than most, so the part seems to help predict it. " +
    "Where all weights were sampled too, it is measured against what that does.",
  "Bayesian influence":
    "How two texts’ losses move together while the weights are shaken. " +
    "If they rise and fall as one, they rest on the same weights, and more training on one should help the other.",
  Seed: "Fixes a run’s random draws, such as those behind intervals or sampled text, so that it repeats exactly.",
  "Model-labelled":
    "A language model wrote this reading from the feature’s top examples. It is a guess, not a measurement.",
} as const;

export type TermName = keyof typeof GLOSSARY;
