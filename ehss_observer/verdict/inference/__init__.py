"""The posterior over the leaks: a bank of Kalman filters, one for each hypothesis.

The frame is the second-order generalised pseudo-Bayesian estimator (GPB2) for switching models, of
Bar-Shalom, Li and Kirubarajan, *Estimation with Applications to Tracking and Navigation*, Wiley,
2001. These steps follow it: branching on a Markov chain (`changes`), each filter's prediction and
update (`kalman`), weighting by the likelihood, and merging by moments (`reduction`).

These steps are heuristics, and rest on `benchmarks.ablation` and `benchmarks.machines` alone:

- Components are merged only within one epoch of their last change, and unlikely ones are pruned.
- A leak is shared out among the parts that could pass it only once it has been measured
  (`part_changes`). A component has one defect at most, and a valve's opening lies on a grid.
  So does a trimmed null at first.
- A slack wire's volume is summed from the filter's means, outside the filter.
- The filters that bound slow wear have no weight, and are never merged or pruned.
- No size is negative. Each component is weighted by the product of its sizes' chances of being
  positive, but its Gaussian is not truncated.
- The errors' heavy tails are a mixture of five scales, collapsed to one variance at each update.
- While the piston stands, a component that only mimics the likeliest may not gain on it.
- A path that cannot be observed gathers only a limited probability of having opened.
- A chamber that may cavitate gives a bound, which costs weight but updates no state.
- The smallest leak that would show (`summary`) is a multiple of a standard deviation, and no
  probability of detection.
"""
