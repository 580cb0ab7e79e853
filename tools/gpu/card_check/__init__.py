"""The parts of gpu-check. They need only the standard library, as a GPU server may have nothing else."""
