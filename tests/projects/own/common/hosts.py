from contextlib import nullcontext

serving = nullcontext
