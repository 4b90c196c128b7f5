"""What every other package needs: errors, units, kernels, threads, progress and files."""
