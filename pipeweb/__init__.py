import os

# The matrices are tiny; a pool of BLAS threads would only cost memory and fight the server's own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
