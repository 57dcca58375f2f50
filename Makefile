# PROFILE=debug builds sooner and computes more slowly.
PROFILE ?= release
CARGO ?= cargo
CFLAGS ?= -O1 -g

OUT := $(abspath $(or $(CARGO_TARGET_DIR),target))/$(PROFILE)
CARGO_FLAGS := --locked $(if $(filter release,$(PROFILE)),--release)
C_BUILD = $(CC) -std=c11 -Wall -Wextra -Werror -pedantic $(CFLAGS) -Iinclude $< -o $@
CHECK_CASES := tests/tools/check-cases --program $(OUT)/etale
VALGRIND := valgrind --quiet --error-exitcode=1 --leak-check=full --errors-for-leak-kinds=definite,indirect

C_TESTS := $(patsubst %.c,build/%,$(wildcard tests/c/*.c))
C_EXAMPLES := $(patsubst %.c,build/%,$(wildcard examples/*.c))

.PHONY: all demo test test-rust test-c test-cases test-slow tools lint header clean

all:
	$(CARGO) build $(CARGO_FLAGS)
	@ln -sf libetale.so $(OUT)/libetale.so.0

demo: build/examples/demo
	@$<

build/%: %.c all
	@mkdir -p $(@D)
	$(C_BUILD) -pthread -L$(OUT) -letale -Wl,-rpath,$(OUT)

build/examples/demo-static: examples/demo.c all
	@mkdir -p $(@D)
	$(C_BUILD) $(OUT)/libetale.a -pthread -ldl -lm

test: test-rust test-c test-cases

tools:
	@tests/tools/need gp:pari-gp valgrind:valgrind python3:python3 nm:binutils parallel:parallel

test-rust: tools
	$(CARGO) test --locked

# Each program runs natively, where threads are truly concurrent, and then under valgrind.
test-c: tools $(C_TESTS) $(C_EXAMPLES) build/examples/demo-static
	tests/tools/check-exports $(OUT)/libetale.so include/etale.h
	set -e; for program in $(C_TESTS) $(C_EXAMPLES); do $$program; $(VALGRIND) $$program quick >/dev/null; done
	test "$$(build/examples/demo-static)" = "$$(build/examples/demo)"

test-cases: tools all
	$(CHECK_CASES) tests/cases/*.jsonl

# The hard cases are not all within reach.
test-slow: tools all
	$(CARGO) test --locked --release --lib -- --ignored
	$(CHECK_CASES) --tier hard tests/cases/*.jsonl

lint:
	@tests/tools/need shellcheck:shellcheck
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps
	shellcheck .ci/run tests/tools/need tests/tools/check-exports

header:
	ETALE_UPDATE_HEADER=1 $(CARGO) test --test header

clean:
	rm -rf build
	$(CARGO) clean
