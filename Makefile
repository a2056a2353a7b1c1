PYTHON ?= python3
VENV := .venv/bin

.PHONY: build test lint generate python

build:
	cargo build --locked --release

test: python
	scripts/need.sh gcc g++ valgrind
	cargo test --locked
	cargo build --locked
	$(VENV)/pytest

lint: python
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	$(VENV)/ruff check . .ci
	$(VENV)/ruff format --check . .ci
	$(VENV)/mypy
	cd .venv && bin/python -m mypy.stubtest tagwire._native

# Rewrites the files that are generated from the C API's source.
generate:
	TAGWIRE_GENERATE=1 cargo test -p tagwire-ffi --test generated

python: .venv/ready
	$(VENV)/pip install --quiet --force-reinstall --no-deps .

.venv/ready: requirements-dev.txt
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/need.sh python3-venv
	$(PYTHON) -m venv .venv
	$(VENV)/pip install --quiet -r requirements-dev.txt
	touch $@
