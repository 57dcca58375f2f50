# PROFILE=debug builds sooner and computes more slowly.
PROFILE ?= release
CARGO ?= cargo
CFLAGS ?= -O1 -g
CXXFLAGS ?= -O1 -g
PREFIX ?= /usr/local
# A Julia on PATH, or else one that the tests fetch.
JULIA ?= $(or $(shell command -v julia),$(abspath build/julia/julia))

OUT := $(abspath $(or $(CARGO_TARGET_DIR),target))/$(PROFILE)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
CARGO_FLAGS := --locked $(if $(filter release,$(PROFILE)),--release)
WARNINGS := -Wall -Wextra -Werror
C_BUILD = $(CC) -std=c11 $(WARNINGS) -pedantic $(CFLAGS) -Iinclude $< -o $@
CXX_BUILD = $(CXX) -std=c++17 $(WARNINGS) -pedantic $(CXXFLAGS) -Iinclude -Ibindings/cpp $< -o $@
LINK := -pthread -L$(OUT) -letale -Wl,-rpath,$(OUT)
CHECK_CASES := tests/tools/check-cases --program $(OUT)/etale
VALGRIND := valgrind --quiet --suppressions=tests/c/valgrind.supp --error-exitcode=1 --leak-check=full --errors-for-leak-kinds=definite,indirect
NEED := @tests/tools/need
GP := PATH="$(OUT):$$PATH" LD_LIBRARY_PATH=$(OUT) ETALE_GP_LIBRARY=build/libetale-gp.so gp -qf -D parisize=64M
GP_SCRIPT := $(GP) -D recover=0 bindings/gp/etale.gp
RUN_JULIA := ETALE_LIBRARY=$(OUT)/libetale.so JULIA_DEPOT_PATH=$(abspath build/julia-depot) JULIA_PKG_OFFLINE=true $(JULIA) --startup-file=no
HAS_PARI = $(shell $(CC) $(CPPFLAGS) -E -include pari/pari.h - </dev/null >/dev/null 2>&1 && echo yes)

C_TESTS := $(patsubst %.c,build/%,$(wildcard tests/c/*.c))
C_EXAMPLES := $(patsubst %.c,build/%,$(wildcard examples/*.c))

.PHONY: all install demo demo-cpp demo-gp demo-julia tools tools-gp tools-julia lint header bench bench-hard clean
.PHONY: test test-unit test-rust test-c test-cases test-cpp test-gp test-julia test-install test-slow test-package fuzz polls
# Cargo and apt each hold a lock, and cargo uses all cores by itself.
.NOTPARALLEL:

all:
	@$(CARGO) build $(CARGO_FLAGS)
	@ln -sf libetale.so $(OUT)/libetale.so.0

# The GP plug-in is installed if PARI's headers are there.
install: ROOT = $(DESTDIR)$(PREFIX)
install: all $(if $(HAS_PARI),build/libetale-gp.so)
	install -d "$(ROOT)"/bin "$(ROOT)"/include/etale "$(ROOT)"/lib/pkgconfig "$(ROOT)"/lib/cmake/etale "$(ROOT)"/share/doc/etale
	install -d "$(ROOT)"/share/etale/gp "$(ROOT)"/share/etale/magma "$(ROOT)"/share/etale/julia/Etale/src "$(ROOT)"/share/etale/julia/Etale/test
	install -m 755 $(OUT)/etale "$(ROOT)"/bin
	install -m 755 $(OUT)/libetale.so "$(ROOT)"/lib/libetale.so.$(VERSION)
	ln -sf libetale.so.$(VERSION) "$(ROOT)"/lib/libetale.so.0
	ln -sf libetale.so.0 "$(ROOT)"/lib/libetale.so
	install -m 644 $(OUT)/libetale.a "$(ROOT)"/lib
	install -m 644 include/etale.h bindings/cpp/etale.hpp "$(ROOT)"/include
	install -m 644 bindings/cpp/etale/*.hpp "$(ROOT)"/include/etale
	install -m 644 packaging/etaleConfig.cmake "$(ROOT)"/lib/cmake/etale
	umask 022; sed 's/@VERSION@/$(VERSION)/' packaging/etaleConfigVersion.cmake.in >"$(ROOT)"/lib/cmake/etale/etaleConfigVersion.cmake
	umask 022; sed 's/@VERSION@/$(VERSION)/' packaging/etale.pc.in >"$(ROOT)"/lib/pkgconfig/etale.pc
	umask 022; sed 's|@LIBDIR@|$(PREFIX)/lib|' bindings/gp/etale.gp >"$(ROOT)"/share/etale/gp/etale.gp
	$(if $(HAS_PARI),install -m 755 build/libetale-gp.so "$(ROOT)"/lib,@echo "No GP plug-in: PARI's headers are missing")
	install -m 644 bindings/magma/etale.m "$(ROOT)"/share/etale/magma
	cd bindings/julia && for file in Etale/Project.toml Etale/*/*.jl; do install -m 644 $$file "$(abspath $(ROOT))"/share/etale/julia/$$file; done
	install -m 644 LICENSE-* docs/*.md docs/*.svg "$(ROOT)"/share/doc/etale

build/%: %.c include/etale.h tests/c/check.h | all
	@mkdir -p $(@D)
	@$(C_BUILD) $(LINK)

build/tests/c/black_boxes: LINK += -lpari
build/tests/c/black_boxes: | tools-gp

build/examples/demo-static: examples/demo.c all
	@mkdir -p $(@D)
	$(C_BUILD) $(OUT)/libetale.a -pthread -ldl -lm

build/examples/demo-cpp: examples/demo.cpp all
	$(NEED) $(CXX):g++
	@mkdir -p $(@D)
	@$(CXX_BUILD) $(LINK)

build/tests/cpp: tests/cpp/wrapper.cpp all
	$(NEED) $(CXX):g++ gmpxx.h:libgmp-dev pari/pari.h:libpari-dev
	@mkdir -p $(@D)
	$(CXX_BUILD) -O0 -fsanitize=address,undefined -fno-sanitize-recover=all $(LINK) -lpari -lgmpxx -lgmp

# gp exports PARI's symbols itself, so the plug-in does not link libpari.
build/libetale-gp.so: bindings/gp/etale-gp.c all
	@mkdir -p $(@D)
	@$(CC) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -Iinclude -fPIC -shared $< -o $@ -L$(OUT) -letale -Wl,-rpath,'$$ORIGIN'

tools:
	$(NEED) gp:pari-gp valgrind:valgrind python3:python3 nm:binutils parallel:parallel

tools-gp:
	$(NEED) gp:pari-gp pari/pari.h:libpari-dev

tools-julia:
	@command -v $(JULIA) >/dev/null || tests/tools/get-julia build/julia >&2

demo: build/examples/demo
	@$<

demo-cpp: build/examples/demo-cpp
	@$<

demo-gp: tools-gp build/libetale-gp.so
	@$(GP_SCRIPT) examples/demo.gp </dev/null

demo-julia: tools-julia all
	@JULIA_LOAD_PATH=bindings/julia:@stdlib $(RUN_JULIA) examples/demo.jl

# In two lanes, of which only one installs packages or compiles Rust.
test: tools tools-gp build/examples/demo
	$(MAKE) -o all test-c test-cases & lane=$$!; \
	$(MAKE) test-unit test-rust test-cpp test-gp test-julia test-install; status=$$?; \
	wait $$lane && exit $$status

# Unit tests are a build of their own, which need not be optimised fully and uses only the first backend.
test-unit:
	ETALE_OMIT=general,groupoid,number,function $(CARGO) test --locked --lib $(UNIT_FLAGS)

test-rust: tools all
	$(CARGO) test $(CARGO_FLAGS) --test '*'
	$(CARGO) test $(CARGO_FLAGS) --doc

# Each test runs natively, where threads are truly concurrent, and then under valgrind.
test-c: tools $(C_TESTS) $(C_EXAMPLES) build/examples/demo-static
	tests/tools/check-exports $(OUT)/libetale.so include/etale.h
	set -e; for program in $(C_TESTS) $(C_EXAMPLES); do $$program; done
	printf '%s\n' $(C_TESTS) build/examples/demo | xargs -P 2 -I PROGRAM $(VALGRIND) PROGRAM quick >/dev/null
	test "$$(build/examples/demo-static)" = "$$(build/examples/demo)"

# As many random cases as the name says.
build/random-%.jsonl: tests/tools/random-cases.gp | tools
	@mkdir -p $(@D)
	echo 'randomcases($*, 1)' | gp -q -f $< >$@
	test "$$(wc -l <$@)" = $*

test-cases: tools all build/random-100.jsonl
	$(CHECK_CASES) --jobs 2 --timeout 300 tests/cases/*.jsonl build/random-100.jsonl

test-cpp: build/tests/cpp build/examples/demo build/examples/demo-cpp
	tests/tools/check-wrapper include/etale.h bindings/cpp/etale.hpp bindings/cpp/etale/*.hpp
	build/tests/cpp
	test "$$(build/examples/demo-cpp)" = "$$(build/examples/demo)"

# GP writes the terms of the last line in its own order.
test-gp: tools-gp build/libetale-gp.so build/examples/demo
	$(GP_SCRIPT) tests/gp/wrapper.gp </dev/null
	tests/gp/prompt.py env $(GP) -D breakloop=0 -D readline=0 -D colors=no bindings/gp/etale.gp
	test "$$($(GP_SCRIPT) examples/demo.gp </dev/null | sed '$$d')" = "$$(build/examples/demo | sed '$$d')"

# Julia stops a computation by its own interrupts. Pkg writes into a package, so it gets a copy.
test-julia: tools-julia build/examples/demo
	tests/tools/check-wrapper --except etale_context_cancel include/etale.h bindings/julia/Etale/src/*.jl
	rm -rf build/Etale && cp -r bindings/julia/Etale build
	mkdir -p build/julia-depot/registries/None && cp tests/julia/Registry.toml build/julia-depot/registries/None
	JULIA_NUM_THREADS=2 $(RUN_JULIA) --project=build/Etale -e 'using Pkg; Pkg.test()'
	test "$$(JULIA_LOAD_PATH=bindings/julia:@stdlib $(RUN_JULIA) examples/demo.jl)" = "$$(build/examples/demo)"

test-install: tools-gp tools-julia build/examples/demo
	$(NEED) cmake:cmake pkg-config:pkg-config $(CXX):g++ python3:python3
	MAKE="$(MAKE)" JULIA=$(JULIA) tests/install/run

# The hard cases are not all within reach, so they come last.
test-slow: tools all test-package build/random-2000.jsonl
	$(CHECK_CASES) --timeout 300 build/random-2000.jsonl
	$(CARGO) test --locked --release --lib -- --ignored
	$(CHECK_CASES) --tier hard tests/cases/*.jsonl

# Each target runs ROUNDS times as long as in the tests.
fuzz: SEED ?= $(shell date +%s)
fuzz: ROUNDS ?= 100
fuzz: build/tests/c/fuzz
	export ETALE_FUZZ_SEED=$(SEED) ETALE_FUZZ_ROUNDS=$(ROUNDS); echo "seed $$ETALE_FUZZ_SEED"; $(CARGO) test $(CARGO_FLAGS) --test fuzz && $<

# The longest stretch of CPU time without a poll, in the first seconds of each case.
polls: build/benches/polls
	cat tests/cases/*.jsonl | python3 -c 'import json, sys; [print(json.dumps(json.loads(case)["job"])) for case in sys.stdin]' | $< 2

test-package:
	CARGO=$(CARGO) tests/install/package

# The first table needs a build of its own, with the internals exposed and only what it uses.
bench: all
	$(NEED) gp:pari-gp flint/flint.h:libflint-dev gnuplot:gnuplot-nox /usr/bin/time:time python3:python3
	ETALE_OMIT=general,groupoid,number,function $(CARGO) bench --locked --features bench --bench field --target-dir build/bench
	benches/jobs --program $(OUT)/etale peers
	benches/jobs --program $(OUT)/etale growth --plot build/growth.svg

bench-hard: all
	$(NEED) /usr/bin/time:time python3:python3
	benches/jobs --program $(OUT)/etale hard

build/python/bin/mypy:
	$(NEED) python3:python3
	python3 -m venv build/python || { tests/tools/need python3-venv:python3-venv && python3 -m venv build/python; }
	build/python/bin/pip install --quiet ruff==0.6.9 mypy==1.11.2

PYTHON := benches/jobs tests/tools/check-cases tests/gp/prompt.py
lint: build/python/bin/mypy
	$(NEED) shellcheck:shellcheck
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps
	shellcheck $$(grep -rlE '^#!/bin/(ba)?sh' .ci tests)
	build/python/bin/ruff check --no-cache $(PYTHON)
	build/python/bin/mypy --cache-dir build/mypy --scripts-are-modules $(PYTHON)

header:
	ETALE_UPDATE_HEADER=1 $(CARGO) test $(CARGO_FLAGS) --test header

clean:
	rm -rf build
	$(CARGO) clean
