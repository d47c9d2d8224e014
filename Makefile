# Each target sets up what it needs: Python packages in .venv, and other tools in .tools.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# The third worker keeps two cores busy while one waits for a child process.
PYTEST := -m pytest --numprocesses 3 --dist loadfile
SCENE ?= scenes/first_light.yaml
PICTURE ?= out/$(basename $(notdir $(SCENE))).png

.PHONY: render install test test-exhaustive test-mitsuba test-optiland test-peers test-blender test-runtimes test-intel test-system-pocl test-oldest wheels-check gpu-check lint docs \
	gallery manual-pictures blender-examples blender-pictures references bench oclgrind fuzz device clean

# A shipped scene needs no extra but the denoiser. Any other scene, a movie or an option may need more.
render: device $(if $(filter %.mp4,$(PICTURE))$(filter-out scenes/%,$(SCENE))$(OPTIONS),install)
	$(BIN)/grinrender render $(SCENE) -o $(PICTURE) $(OPTIONS)
	@echo "Wrote $(PICTURE)"

install: .venv/with-all device

test: .venv/with-dev device
	$(BIN)/python $(PYTEST)

test-exhaustive: .venv/with-dev device
	POCL_MAX_PTHREAD_COUNT=1 $(BIN)/python -m pytest --numprocesses auto -m 'not (oclgrind or mitsuba or peers or blender or optiland)'

test-mitsuba: .venv/with-bench device
	$(BIN)/python -m pytest -m mitsuba

test-optiland: .venv/with-dev device
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -m optiland

test-peers: .venv/with-dev .tools/bpy/installed device
	@command -v gdal_translate >/dev/null && command -v gltfpack >/dev/null || sh tools/system-package gdal-bin gltfpack
	$(BIN)/python $(PYTEST) -m peers

test-blender: .venv/with-dev .tools/bpy/installed device
	$(BIN)/python -m pytest -m blender

test-runtimes: test-intel test-system-pocl

test-intel test-system-pocl: test-%: .venv/with-dev .tools/%.icd
	OCL_ICD_VENDORS=$(CURDIR)/.tools/$*.icd $(BIN)/python $(PYTEST)

# Every direct dependency at the lowest version that pyproject.toml allows.
test-oldest: .venv/with-dev
	$(BIN)/python tools/dependencies.py oldest > .venv/oldest.txt
	$(PYTHON) -m venv --clear .tools/oldest
	.tools/oldest/bin/python -m pip install --quiet --constraint .venv/oldest.txt --editable '.[test]'
	.tools/oldest/bin/python $(PYTEST)

wheels-check: .venv/with-dev
	$(BIN)/python tools/dependencies.py wheels

gpu-check: .venv/with-dev .tools/gpu-compilers
	$(BIN)/python tools/gpu_check.py $(PROGRAMS)

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/with-dev
	$(BIN)/python tools/write_key_reference.py > docs/keys.md

gallery: device
	$(BIN)/python tools/gallery.py $(SCENES)

manual-pictures: install
	$(BIN)/python tools/manual_pictures.py $(SCENES)

blender-examples: .tools/bpy/installed
	.tools/bpy/bin/python -m tools.blender_examples

blender-pictures: .tools/bpy/installed device
	$(BIN)/grinrender blender -o out/grinrender_blender.zip
	PATH="$(CURDIR)/$(BIN):$$PATH" .tools/bpy/bin/python -m tools.blender_pictures out/grinrender_blender.zip

references: device
	rm -rf out/references
	$(BIN)/grinrender render scenes/*.yaml --config reference --frames 0,47 -o out/references/
	$(BIN)/grinrender compare out/references tests/references --statistical --report out/references.html --update

bench: .venv/with-bench .tools/bpy/installed device
	@ls /usr/lib/*/libLLVM*19*.so* >/dev/null 2>&1 || test -n "$$DRJIT_LIBLLVM_PATH" || \
		sh tools/system-package libllvm19
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(BENCHMARKS)

oclgrind: .venv/with-dev
	@command -v oclgrind >/dev/null || sh tools/system-package oclgrind
	$(BIN)/pytest -m oclgrind

fuzz: .venv/with-dev
	$(BIN)/python tools/fuzz.py $(or $(FUZZ_SECONDS),60) $(SEED)

device: .venv/with-denoise
	@sh tools/ensure-device $(BIN)

clean:
	rm -rf .venv .tools out

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(PIP) install --editable '.[$*]'
	@$(BIN)/python -m compileall -q grinrender
	@touch $@

# These runtimes are kept out of the places where grinrender looks, so that they do not become its devices.
.tools/intel.icd: | $(BIN)/python
	$(PIP) install --ignore-installed --prefix .tools/intel intel-opencl-rt intel-cmplr-lib-rt
	echo $(CURDIR)/.tools/intel/lib/libintelocl.so > $@

.tools/system-pocl.icd:
	sh tools/system-package libpocl2
	mkdir -p .tools
	ls /usr/lib/*/libpocl.so.2 > $@

# Blender needs Python 3.11, and a NumPy of its own.
.tools/bpy/installed:
	sh tools/system-package libxi6 libxxf86vm1 libxfixes3 libxrender1 libgl1 libxkbcommon0 libsm6
	$(PYTHON) -m venv .tools/bpy
	.tools/bpy/bin/python -m pip install --quiet 'bpy==5.0.*'
	@touch $@

.tools/gpu-compilers: | $(BIN)/python
	sh tools/system-package clang-15 libclc-15 rocm-device-libs libigc1 libigdfcl1 libigdgmm12
	mkdir -p .tools
	cd .tools && apt-get download -qq intel-opencl-icd && dpkg -x intel-opencl-icd_*.deb ocloc && rm *.deb
	command -v ptxas >/dev/null || $(PIP) install --target .tools/cuda nvidia-cuda-nvcc-cu12
	@touch $@
