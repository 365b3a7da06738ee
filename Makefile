# docs/install.md describes the targets and these variables.
PYTHON = python3
ROS_WHEELS = jazzy
VENV = $(if $(filter jazzy,$(ROS_WHEELS)),.venv,.venv-$(ROS_WHEELS))
EXTRAS = dev,bench
PIP_ARGS =
PYTEST_ARGS =
WEB = auto
HUMBLE_PYTHON = python3.10

ifeq ($(filter jazzy kilted none,$(ROS_WHEELS)),)
$(error ROS_WHEELS is '$(ROS_WHEELS)', but must be jazzy, kilted or none)
endif

# A sourced ROS installation would mix its modules, libraries and pytest plugins with the wheels'.
ifneq ($(AMENT_PREFIX_PATH)$(ROS_DISTRO),)
unexport LD_LIBRARY_PATH
endif
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH PYTEST_PLUGINS PYTHONPATH
unexport RMW_IMPLEMENTATION ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE

BIN = $(VENV)/bin
SHARE = $(VENV)/share/ehss_observer
INSTALLED = $(VENV)/.installed-$(ROS_WHEELS)
OTHER_WHEELS = $(filter-out $(INSTALLED),$(wildcard $(VENV)/.installed-*))
PACKAGING = setup.py setup.cfg pyproject.toml package.xml \
	$(wildcard build_support/*.* ehss_msgs/* ehss_msgs/msg/*.msg)
SHARED = $(wildcard config examples launch)

.PHONY: setup demo quick test lint bench test-humble

# The core is compiled again if its source has changed. Only the changed modules take time.
setup: $(VENV)/.shared
	@[ "$${EHSS_PLAIN_PYTHON:-0}" != 0 ] || [ "$$($(BIN)/ehss --core)" = compiled ] || \
		{ echo "Compiling the core."; $(BIN)/python -m build_support.core; }
	@$(if $(filter setup,$(or $(MAKECMDGOALS),setup)),echo 'Ready. To put ehss on the PATH of this shell: . $(BIN)/activate',:)

demo: setup
	@mkdir -p out
	$(BIN)/ehss up --duration 30 --web $(WEB) --report out/demo.html

# With no environment yet, this makes one without ROS.
quick:
	$(MAKE) test $(if $(wildcard $(INSTALLED)),,ROS_WHEELS=none) \
		PYTEST_ARGS="-q --numprocesses=auto --maxprocesses=4 --ignore=test/nodes -m 'not slow'"

# The tests of live nodes mostly wait, but must not wait for a core. Status 5 means that ROS is absent.
test: setup
ifeq ($(PYTEST_ARGS),)
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --ignore=test/nodes
	$(BIN)/python -m pytest --numprocesses=2 --dist=worksteal -o 'python_files=nodes/test_*.py' \
		|| [ $$? = 5 ]
else
	$(BIN)/python -m pytest $(PYTEST_ARGS)
endif

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: setup
	$(BIN)/python -m benchmarks.realtime

test-humble:
	$(MAKE) test PYTHON=$(HUMBLE_PYTHON) VENV=$(VENV)-humble ROS_WHEELS=none EXTRAS=test \
		PIP_ARGS="--constraint build_support/humble-constraints.txt"

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || \
		{ echo "$(PYTHON) does not run Python 3.10 or newer. See docs/install.md." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): $(PACKAGING) | $(BIN)/pip
	$(if $(OTHER_WHEELS),$(error $(VENV) has other ROS wheels. Delete it, or set VENV))
	@echo "Installing into $(VENV). This takes a few minutes."
	EHSS_ROS_WHEELS=$(ROS_WHEELS) $(BIN)/python -m pip install --quiet $(PIP_ARGS) -e ".[$(EXTRAS)]"
	@touch $@

# An editable install copies these files. Refreshing the copies needs no new message build.
$(VENV)/.shared: $(INSTALLED) $(if $(SHARED),$(shell find $(SHARED) ! -path '*__pycache__*' ! -name '* *'))
	@mkdir -p "$(SHARE)"
	@for folder in $(SHARED); do rm -rf "$(SHARE)/$$folder"; cp -R $$folder "$(SHARE)/"; done
	@touch $@
