PYTHON ?= python3
VENV := .venv/bin

.PHONY: build test lint soak fuzz generate python

build:
	cargo build --locked --release

test: python
	scripts/need.sh gcc g++ valgrind ser2net mosquitto mosquitto-clients tmux
	cargo test --locked --features tagwire-core/internals
	cargo build --locked
	$(VENV)/pytest

lint: python
	cargo fmt --all --check
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	$(VENV)/ruff check . .ci
	$(VENV)/ruff format --check . .ci
	$(VENV)/mypy
	cd .venv && bin/python -m mypy.stubtest tagwire._native

soak:
	SOAK_OPERATIONS=1000000 cargo test --locked --release -p tagwire-core --test soak -- --nocapture

# The core has no unsafe code, so it needs no sanitizer, and a stable compiler will do.
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(notdir $(wildcard fuzz/seeds/*))
fuzz:
	cargo fuzz --version || cargo install --locked cargo-fuzz
	for target in $(FUZZ_TARGETS); do \
	    mkdir -p fuzz/corpus/$$target && \
	    cargo fuzz run --sanitizer none $$target fuzz/corpus/$$target fuzz/seeds/$$target \
	        -- -max_total_time=$(FUZZ_SECONDS) -timeout=10 || exit 1; \
	done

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
