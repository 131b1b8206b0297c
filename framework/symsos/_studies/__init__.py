"""Many runs of the pipeline: sweeps over problems and comparisons of strategies."""
