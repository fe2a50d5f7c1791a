"""The speed and memory benchmarks. Each reports ratios from one run."""
