PYTHON ?= python3
PORT ?= 8000
VENV ?= .venv
RUN := $(VENV)/bin/python

# Container images often set it, and then each process that a test starts compiles our code anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test bench

run: $(VENV)/installed
	@$(RUN) manage.py migrate --verbosity 0
	@PORT=$(PORT) $(RUN) manage.py demo_data
	@PORT=$(PORT) $(RUN) manage.py demo_serve

test: $(VENV)/installed
	$(RUN) -m pytest -n auto --maxprocesses 4 --maxschedchunk 4 $(ARGS)

bench: $(VENV)/installed
	$(RUN) -m benchmarks $(ARGS)

$(VENV)/installed: requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --requirement requirements.txt
	@touch $@
